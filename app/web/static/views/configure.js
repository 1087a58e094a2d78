// A configurator: choose values, see what stays possible, and ask why the rest is not.

import { ApiError, follow, isUnderWay, post, upload } from "../api.js";
import { button, fill, h } from "../dom.js";
import { counted, number, words } from "../format.js";
import { attempt, errorBox, notes, taskForm, welcome } from "../parts/feedback.js";
import { problemPicker } from "../parts/picker.js";
import { conflictView, describeDomain, namedList } from "../parts/values.js";

const MOST_BUTTONS = 400;

/** The result under `choices`. A question that is abandoned has its job cancelled. */
async function ask(problemId, choices, count, signal) {
  const json = { problem_id: problemId, options: { assume: Object.fromEntries(choices), count } };
  let job = await post("v1/configure", { json, query: { wait: 0.5 } });
  const path = `v1/jobs/${job.id}`;
  try {
    if (isUnderWay(job)) job = await follow(path, () => {}, signal);
  } finally {
    if (isUnderWay(job)) post(`${path}/cancel`).catch(() => {});
  }
  signal.throwIfAborted();
  if (job.error) throw new ApiError(job.error);
  const { result } = job;
  if (result?.status === "unsat" || result?.domains) return result;
  const cause = words(result?.stopped_by ?? "cancelled");
  throw new ApiError({
    title: "No exact answer",
    detail: `The job stopped before it had one: ${cause}.`,
  });
}

class Configurator {
  choices = new Map();
  controls = new Map(); // For each variable on show, a function that brings it up to date.
  question = new AbortController();
  heading = h("h2", { role: "status" });
  totals = h("p");
  explanation = h("div", { "aria-live": "polite" });

  constructor(problemId, counting, first, signal) {
    Object.assign(this, { problemId, counting, result: first, wanted: this.choices });
    signal.addEventListener("abort", () => this.question.abort());
    const draw = (entries) =>
      h(
        "div.choices",
        entries.map(([name, domain]) => this.variable(name, domain)),
      );
    const clear = button("button", "Clear choices", () => this.change(new Map()));
    this.element = h(
      "article.card.stack",
      h("header.pinned.stack", h("div.heading", this.heading, clear), this.totals, this.explanation),
      h(
        "p.muted",
        "Click a value to choose it, and again to undo that. Click a grey one to ask why it is out.",
      ),
      namedList(Object.entries(first.domains), draw),
      notes(first.notes),
    );
    this.update();
  }

  variable(name, domain) {
    const listed = Array.isArray(domain) && domain.length <= MOST_BUTTONS;
    const [element, update] = listed ? this.buttons(name, domain) : this.entry(name, domain);
    this.controls.set(name, update);
    update();
    return h("div", { role: "group", "aria-label": name }, h("span.name", name), element);
  }

  buttons(name, values) {
    const buttons = values.map((value) =>
      button("button.value", `${value}`, () => this.toggle(name, value)),
    );
    const update = () => {
      const left = new Set(this.result.domains[name]);
      values.forEach((value, index) => {
        const chosen = this.choices.get(name) === value;
        // Beside a chosen value, the others are neither offered nor ruled out: a click swaps.
        const other = this.choices.has(name)
          ? "other"
          : !left.has(value)
            ? "out"
            : left.size > 1
              ? "open"
              : "implied";
        const hints = {
          out: "Impossible: ask why",
          implied: "Follows from the choices",
          other: "Choose this instead",
        };
        buttons[index].dataset.state = chosen ? "chosen" : other;
        buttons[index].ariaPressed = chosen;
        buttons[index].title = chosen ? "Undo this choice" : (hints[other] ?? this.leastWith(name, value));
      });
    };
    return [h("div.row.tight", buttons), update];
  }

  /** The least that each attribute adds up to in a solution with this value. */
  leastWith(name, value) {
    return Object.entries(this.result.totals ?? {})
      .map(([attribute, total]) => [attribute, total.min_by_value?.[name]?.[value]])
      .filter(([, least]) => least !== undefined)
      .map(([attribute, least]) => `${attribute} from ${number(least)}`)
      .join(", ");
  }

  /** A domain too big for buttons takes a typed value. */
  entry(name, domain) {
    const input = h("input", { "aria-label": name });
    let settled = ""; // Any other text in the box is still being typed.
    input.onchange = () => {
      settled = input.value;
      const text = settled.trim();
      const listed = Array.isArray(domain)
        ? domain.find((value) => `${value}` === text)
        : undefined;
      const choices = new Map(this.wanted).set(
        name,
        listed ?? (/^-?\d{1,15}$/.test(text) ? Number(text) : text),
      );
      if (!text) choices.delete(name);
      this.change(choices, name);
    };
    const update = () => {
      if (input.value === settled) input.value = settled = `${this.choices.get(name) ?? ""}`;
      input.placeholder = describeDomain(this.result.domains[name]);
    };
    return [input, update];
  }

  toggle(name, value) {
    const choices = new Map(this.wanted);
    if (choices.get(name) === value) choices.delete(name);
    else choices.set(name, value);
    this.change(choices, name);
  }

  /** Takes `choices` if they can be met. If not, says why, and keeps those from before. */
  async change(choices, name) {
    this.question.abort();
    const { signal } = (this.question = new AbortController());
    this.wanted = choices; // A quick second click builds on the first.
    this.element.ariaBusy = "true";
    await attempt(this.explanation, async () => {
      const result = await ask(this.problemId, choices, this.counting, signal);
      fill(this.explanation, result.status === "unsat" && this.why(result.conflict, choices, name));
      if (result.status !== "unsat") Object.assign(this, { choices, result });
    });
    if (signal.aborted) return;
    this.wanted = this.choices;
    this.element.ariaBusy = "false";
    this.update();
  }

  why(conflict, choices, name) {
    const rivals = Object.keys(conflict?.assume ?? {}).filter((other) => other !== name);
    const instead = (rival) => {
      const rest = new Map([...choices].filter(([other]) => other !== rival));
      return button("button", `Give up ${rival} for it`, () => this.change(rest, name));
    };
    return h(
      "div.callout.warn",
      h("strong", `Why not ${name} = ${choices.get(name)}?`),
      conflict
        ? conflictView(conflict)
        : h("p", "It cannot be met, but the job stopped before it found out why."),
      h(
        "div.row",
        rivals.map(instead),
        button("button", "Close", () => fill(this.explanation)),
      ),
    );
  }

  update() {
    const { count } = this.result;
    const made = counted(this.choices.size, "choice");
    fill(
      this.heading,
      count ? [counted(BigInt(count), "solution"), h("span.muted.small", ` after ${made}`)] : made,
    );
    const ranges = Object.entries(this.result.totals ?? {})
      .filter(([, { max }]) => max !== null)
      .map(([name, { min, max }]) => `${name}: ${[...new Set([min, max])].map(number).join(" to ")}`);
    fill(this.totals, ranges.join("; "));
    this.totals.hidden = !ranges.length;
    for (const update of this.controls.values()) update();
  }
}

export function configureView({ examples }) {
  const picker = problemPicker(examples);
  const counting = h("input", { type: "checkbox", checked: true });
  const output = h("div.output");

  async function start() {
    const [file] = await picker.files();
    const address = `#/configure/${(await upload("v1/problems", file)).id}`;
    if (location.hash === address) dispatchEvent(new Event("hashchange"));
    else location.hash = address;
  }

  async function show(problemId, signal) {
    fill(output, h("div.card.stack", h("p.muted", "Finding what is possible…"), h("progress")));
    const first = await ask(problemId, new Map(), counting.checked, signal);
    if (first.status !== "unsat")
      fill(output, new Configurator(problemId, counting.checked, first, signal).element);
    else if (first.conflict)
      fill(
        output,
        h("div.callout.warn", h("strong", "No solution exists"), conflictView(first.conflict)),
      );
    else
      fill(
        output,
        errorBox({ title: "No solution exists", detail: "There is nothing to configure." }),
      );
  }

  const form = taskForm(
    output,
    start,
    h("h1", "Configure a product"),
    picker.element,
    h("label.check", counting, "Count the solutions"),
    h("button.primary", "Configure"),
  );
  return {
    element: h("div.split", form, output),
    open(id, signal) {
      if (id) attempt(output, () => show(id, signal));
      else
        fill(
          output,
          welcome(
            "The options appear here",
            "Bring a catalogue. After each choice you see exactly what can still be built.",
          ),
        );
    },
  };
}
