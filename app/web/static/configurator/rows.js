// The list of a catalogue's variables, each with its options, and the search box above it.

import { describeDomain } from "../answer/domains.js";
import { button, fill, h } from "../dom.js";
import { amount, counted, number, optionText } from "../format.js";
import { inBatches, matcher, searchBox } from "../parts/lists.js";
import { mainAttribute } from "./ask.js";

const MOST_BUTTONS = 400;
const ROWS_AT_ONCE = 60;
const HINTS = {
  chosen: "Your choice: click to undo it",
  implied: "Follows from your choices",
  out: "Not possible: click to ask why",
  other: "Choose this instead",
  open: "",
};

/** Returns an option's state, one of `HINTS`, and the least total that it leads to, if known. */
function standingOf({ choices, result, alternatives }, name, value) {
  const isChosen = choices.get(name) === value;
  const isRival = choices.has(name) && !isChosen;
  const known = isRival ? alternatives.get(name) : result;
  if (!known) return ["other"];
  const left = known.domains[name];
  if (Array.isArray(left) && !left.includes(value)) return ["out"];
  const least = known.totals?.[mainAttribute(known)].min_by_value?.[name]?.[value];
  return [isChosen ? "chosen" : isRival ? "other" : left.length > 1 ? "open" : "implied", least];
}

function optionButtons(session, name, values) {
  const buttons = values.map((value) => {
    const choose = () =>
      session.choose(name, session.wanted.get(name) === value ? undefined : value);
    return button(
      "button.option",
      [h("span.text", optionText(value)), " ", h("span.price")],
      choose,
    );
  });
  const update = () =>
    values.forEach((value, index) => {
      const [state, least] = standingOf(session, name, value);
      const control = buttons[index];
      control.dataset.state = state;
      control.ariaPressed = state === "chosen";
      control.title = HINTS[state];
      const note = least === undefined ? "" : `from ${amount(least)}`;
      control.lastChild.textContent = state === "out" && session.result.totals ? "why not?" : note;
    });
  return [h("div.options", buttons), update];
}

/** A domain too big for buttons takes a typed value. */
function typedValue(session, name, domain) {
  const input = h("input", { "aria-label": name });
  let settled = ""; // Any other text in the box is still being typed.
  input.onchange = () => {
    settled = input.value;
    const text = settled.trim();
    const listed = Array.isArray(domain) ? domain.find((value) => `${value}` === text) : undefined;
    const value = listed ?? (/^-?\d{1,15}$/.test(text) ? Number(text) : text);
    session.choose(name, text ? value : undefined);
  };
  const update = () => {
    if (input.value === settled) input.value = settled = `${session.choices.get(name) ?? ""}`;
    input.placeholder = describeDomain(session.result.domains[name]);
  };
  return [input, update];
}

/** `domains` are those with no choice made. Only the rows on show are ever drawn or updated. */
export function variableRows(session, domains) {
  const entries = Object.entries(domains).map(([name, domain]) => {
    const words = Array.isArray(domain) ? domain.filter((value) => typeof value !== "boolean") : [];
    return { name, domain, text: `${name} ${words.join(" ")}` };
  });
  const hasLongNames = entries.some(({ name }) => name.length > 16);
  const shown = new Map();
  const [place, extent] = [h("div.stack"), h("p.muted.small", { role: "status" })];
  const search = searchBox("Search the options", () => draw());
  const onlyOpen = h("input", { type: "checkbox", onchange: () => draw() });

  function row({ name, domain }) {
    const isListed = Array.isArray(domain) && domain.length <= MOST_BUTTONS;
    const [control, update] = (isListed ? optionButtons : typedValue)(session, name, domain);
    const element = h(
      "div.variable",
      { role: "group", "aria-label": name },
      h("span.name", name),
      control,
    );
    update();
    return { element, update };
  }

  function draw(size = ROWS_AT_ONCE) {
    const matches = matcher(search.value);
    const isOpen = (name) => session.choices.has(name) || session.result.domains[name].length !== 1;
    const found = entries.filter(
      ({ name, text }) => matches(text) && (!onlyOpen.checked || isOpen(name)),
    );
    const rows = h(hasLongNames ? "div.variables.long-names" : "div.variables");
    const [before, focused] = [new Map(shown), document.activeElement];
    const reuse = (entry) =>
      shown.set(entry.name, before.get(entry.name) ?? row(entry)).get(entry.name).element;
    shown.clear();
    fill(place, rows, inBatches(rows, found, reuse, size));
    focused.focus({ preventScroll: true });
    const isAll = found.length === entries.length;
    extent.textContent = isAll
      ? ""
      : `${number(found.length)} of ${counted(entries.length, "feature")}`;
  }

  draw();
  const filter = h("label.check", onlyOpen, "Only what I can choose");
  return {
    element: h("div.stack", h("div.search-bar", search, filter), extent, place),
    rowOf: (name) => shown.get(name)?.element,
    update() {
      for (const { update } of shown.values()) update();
    },

    /** After new choices, other rows may pass the filter. */
    refilter: () => onlyOpen.checked && draw(Math.max(shown.size, ROWS_AT_ONCE)),
  };
}
