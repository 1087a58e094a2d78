// What the service understood of a catalogue's file, and what in it looks like a mistake.

import { describeDomain } from "../answer/domains.js";
import { call } from "../api.js";
import { fill, h, table } from "../dom.js";
import { counted, optionText } from "../format.js";
import { attempt, notes } from "../parts/feedback.js";
import { inBatches } from "../parts/lists.js";

const FORMATS = {
  xlsx: "an Excel workbook",
  xls: "an Excel workbook",
  ods: "an OpenDocument workbook",
};

function takenFor({ taken_for, variables, attributes, is_cross_table, first_rules }) {
  const names = variables.join(", ");
  const amounts = attributes.join(" and ");
  if (taken_for === "nothing") return "Not read";
  if (taken_for === "domains") return `The values of ${names}`;
  if (first_rules.length && taken_for === "forbidden")
    return `Rules on options, such as ${first_rules.join("; ")}`;
  if (amounts && variables.length === 1) return `${amounts} by ${names}`;
  const kind = taken_for === "allowed" ? "Allowed" : "Forbidden";
  return `${kind} combinations of ${names}${amounts && `, with ${amounts}`}${is_cross_table ? ", as a cross-table" : ""}`;
}

function finding(heading, texts) {
  const list = h("ul");
  return (
    texts.length > 0 &&
    h(
      "div.callout.warn",
      h("strong", heading),
      list,
      inBatches(list, texts, (text) => h("li", text), 10),
    )
  );
}

function descriptionView(found) {
  const {
    format,
    problem,
    sheets,
    impossible_values: impossible,
    redundant_rules: redundant,
  } = found;
  const size = `${counted(problem.variables, "feature")} and ${counted(problem.constraints, "rule")}`;
  const lacking = Object.entries(impossible ?? {});
  const isAlwaysThere = ([, values]) => values.length === 1 && values[0] === false;
  const always = lacking.filter(isAlwaysThere).map(([name]) => name);
  const never = lacking
    .filter((entry) => !isAlwaysThere(entry))
    .map(([name, values]) => `${name}: ${describeDomain(values.map(optionText))}`);
  const rows = sheets.map((sheet) => [sheet.name, takenFor(sheet), `${sheet.rows}`]);
  // A price list allows every value, and so "changes nothing", but it is no mistake.
  const isPriceList = (name) =>
    sheets.some((sheet) => sheet.name === name && sheet.attributes.length);
  return [
    h(
      "p",
      `It was read as ${FORMATS[format] ?? format.toUpperCase()}, with ${size}.`,
      impossible && !lacking.length && " Every option occurs in some product.",
      always.length > 0 && ` Every product has ${describeDomain(always)}.`,
    ),
    rows.length > 0 && table("Sheets", ["Sheet", "Taken for", "Rows"], rows),
    finding("No product can have these options", never),
    finding(
      "Each of these rules follows from the others",
      redundant.filter((name) => !isPriceList(name)),
    ),
    found.stopped_by && h("p.muted", "Time ran out before every option and rule was checked."),
    notes([...new Set([...sheets.flatMap((sheet) => sheet.passed_over), ...found.notes])]),
  ];
}

/** Checking a large catalogue takes seconds, so it waits to be opened unless it `isOpen`. */
export function descriptionPanel(problemId, isOpen) {
  const place = h("div.stack", h("p.muted", "Checking the file…"));
  const panel = h(
    "details.card.understood",
    { open: isOpen },
    h("summary", h("h2", "What was understood of the file")),
    place,
  );
  const load = async () =>
    fill(place, descriptionView(await call(`v1/problems/${problemId}/description`)));
  panel.addEventListener("toggle", () => attempt(place, load), { once: true });
  return panel;
}
