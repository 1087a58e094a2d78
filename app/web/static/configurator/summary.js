// Where the choices have led: the running totals, the count, and the choices themselves.

import { choiceText } from "../answer/conflict.js";
import { ApiError } from "../api.js";
import { button, field, fill, h } from "../dom.js";
import { amount, largeCount, title } from "../format.js";
import { attempt, tiles } from "../parts/feedback.js";
import { mainAttribute } from "./ask.js";

function range({ min, max }) {
  if (min === null) return "not known";
  if (max === null) return `from ${amount(min)}`;
  return min === max ? amount(min) : `${amount(min)} to ${amount(max)}`;
}

function budgetField(session, attribute) {
  const input = h("input", { name: "budget", inputmode: "decimal", placeholder: "No limit" });
  const failure = h("div");
  let settled = ""; // Any other text in the box is still being typed.
  input.onchange = () =>
    attempt(fill(failure), () => {
      const text = input.value.trim().replace(/,(?=\d{3}\b)/g, "");
      if (!/^(-?\d+(\.\d+)?)?$/.test(text))
        throw new ApiError({
          title: "Not a number",
          detail: "Write the limit like 1500 or 999.50.",
        });
      settled = input.value;
      session.choose(attribute, text ? `<=${text}` : undefined);
    });
  return {
    element: [field(`${title(attribute)} at most`, input), failure],
    update() {
      const limit = `${session.choices.get(attribute) ?? ""}`.replace("<=", "");
      if (input.value === settled) input.value = settled = limit;
    },
  };
}

export function summaryView(session) {
  const attribute = mainAttribute(session.result);
  // A spreadsheet's price column may be a variable too, and a choice of that name then means it.
  const takesBudget = attribute && !Object.hasOwn(session.result.domains, attribute);
  const budget = takesBudget ? budgetField(session, attribute) : null;
  const [totals, count, made] = [
    h("div"),
    h("p.count"),
    h("ul.made", { "aria-label": "Your choices" }),
  ];
  const none = h("p.muted", "None yet. Click an option to choose it.");
  const heading = h("h2", { tabindex: -1 }, "Your choices");
  const andRefocus = (change) => () => {
    heading.focus({ preventScroll: true }); // The button that was pressed is about to go.
    change();
  };
  const clear = button(
    "button.quiet",
    "Clear all",
    andRefocus(() => session.change(new Map())),
  );
  const choice = ([name, value]) =>
    h(
      "li",
      h("span", choiceText(name, value)),
      button(
        "button.quiet",
        "Undo",
        andRefocus(() => session.choose(name, undefined)),
        { "aria-label": `Undo ${name}` },
      ),
    );

  return {
    totals: h("div.card.totals", { role: "status" }, totals, count),
    choices: h(
      "section.card.stack.choices",
      h("div.heading", heading, clear),
      none,
      made,
      budget?.element,
    ),

    update() {
      const all = Object.entries(session.result.totals ?? {});
      fill(
        totals,
        tiles(
          all.map(([name, total]) => [title(name), range(total)]),
          "dl.figures",
        ),
      );
      fill(made, [...session.choices].map(choice));
      none.hidden = session.choices.size > 0;
      clear.hidden = !none.hidden;
      budget?.update();
    },

    /** `digits` is undefined while it is being counted, and null if that failed. */
    showCount(digits) {
      count.classList.toggle("stale", digits === undefined);
      if (digits === undefined) count.textContent ||= "Counting the products…";
      else if (digits === null) count.textContent = "The products could not be counted quickly";
      else
        fill(
          count,
          h("strong", largeCount(digits)),
          digits === "1" ? " possible product" : " possible products",
        );
    },
  };
}
