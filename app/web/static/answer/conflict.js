// Why something is impossible: the choices and the rules that clash.

import { h } from "../dom.js";
import { optionText } from "../format.js";
import { inBatches } from "../parts/lists.js";
import { describeDomain } from "./domains.js";

/** "colour = red", or "price <= 900" for a budget. */
export function choiceText(name, value) {
  if (value.constructor === Object)
    return Object.entries(value)
      .map(([end, limit]) => `${name} ${end === "min" ? "≥" : "≤"} ${limit}`)
      .join(" and ");
  const [, sign, limit] = `${value}`.match(/^([<>]=)([\d.-]+)$/) ?? [];
  return sign
    ? `${name} ${sign === "<=" ? "≤" : "≥"} ${limit}`
    : `${name} = ${describeDomain([value].flat().map(optionText))}`;
}

function items(texts) {
  const list = h("ul");
  return [list, inBatches(list, texts, (text) => h("li", text), 25)];
}

export function conflictView({ assume, constraints, minimal = true }) {
  const choices = Object.entries(assume).map(([name, value]) => choiceText(name, value));
  if (!choices.length)
    return [
      h("p", constraints.length > 1 ? "These rules cannot all hold:" : "This rule cannot hold:"),
      items(constraints),
      h(
        "p",
        minimal
          ? "Remove any one of them, and this clash is gone. There may be other clashes."
          : "The search stopped early, so some of them may play no part.",
      ),
    ];
  return [
    h("p", choices.length > 1 ? "These choices cannot hold together:" : "This choice cannot hold:"),
    items(choices),
    constraints.length > 0 && [h("p", "Ruled out by:"), items(constraints)],
  ];
}
