// What a job found: the answer first, then its downloads, then the statistics.

import { call, download, post, toJson } from "../api.js";
import { button, fill, h, saveFile, section } from "../dom.js";
import { amount, number, title } from "../format.js";
import { action, attempt, notes, tiles } from "../parts/feedback.js";
import { inBatches } from "../parts/lists.js";
import { conflictView } from "./conflict.js";
import { domainList } from "./domains.js";
import { ganttChart } from "./gantt.js";
import { solutionView } from "./solution.js";
import { statisticsView } from "./statistics.js";

const SMALL_PROBLEM = 200_000; // Tuples and constraints: a quick download.

function brokenRules(violated) {
  const list = h("ul.broken", { "aria-label": "Broken soft rules" });
  const row = ({ name, weight }) =>
    h("li", h("span", name), h("span.muted", `costs ${number(weight)}`));
  const count = violated.length === 1 ? "One soft rule" : `${number(violated.length)} soft rules`;
  return h(
    "div.callout.warn",
    h("strong", `${count} had to give way`),
    list,
    inBatches(list, violated, row, 25),
  );
}

/** The schedule and the broken rules are those of the first solution. */
function solutionPager({
  solutions,
  objectives = [],
  attributes = [],
  violated = [],
  schedule = [],
}) {
  const place = h("div.stack.roomy");
  const position = h("span.muted", { role: "status" });
  let index = 0;
  function step(by) {
    index = (index + by + solutions.length) % solutions.length;
    const objective = index in objectives ? `, with objective ${number(objectives[index])}` : "";
    position.textContent = `Solution ${number(index + 1)} of ${number(solutions.length)}${objective}`;
    const totals = Object.entries(attributes[index] ?? {}).map(([name, total]) => [
      title(name),
      amount(total),
    ]);
    const gantt = index === 0 && ganttChart(schedule);
    const values = solutionView(solutions[index]);
    fill(
      place,
      tiles(totals, "dl.figures"),
      gantt ? [gantt, section("The values", values)] : values,
      index === 0 && violated.length > 0 && brokenRules(violated),
    );
  }
  step(0);
  const pager = h(
    "div.row",
    button("button", "Previous", () => step(-1)),
    button("button", "Next", () => step(1)),
    position,
  );
  return h("div.stack", solutions.length > 1 && pager, place);
}

/** A job that was sent without `explain` does not know which rules clash, but a new one can. */
function whyImpossible({ kind, problem_id, filename, options, result }) {
  if (result.conflict)
    return h("div.callout.warn", h("strong", "Why not?"), conflictView(result.conflict));
  const explain = async () => {
    const json = { problem_id, filename, options: { ...options, explain: true } };
    location.hash = `#/solve/${(await post("v1/solve", { json, query: { wait: 0.1 } })).id}`;
  };
  return (
    kind === "solve" && h("div.row", action("Find the rules that clash", explain, "button.primary"))
  );
}

/** The result says what is left. What has gone shows beside the problem as it was stored. */
function removals({ problem_id, options, result }) {
  const place = h("div", domainList(result.domains));
  if (options.data) return place; // Without its data, a stored model has no domains.
  const offer = h("div");
  const compare = async () => {
    const { variables } = await call(`v1/problems/${problem_id}`, { query: { format: "json" } });
    fill(place, domainList(result.domains, variables));
    fill(offer);
  };
  if (result.problem.tuples + result.problem.constraints <= SMALL_PROBLEM) attempt(offer, compare);
  else fill(offer, action("Show what was removed", compare));
  return [offer, place];
}

function downloads({ id, result }) {
  const solutions = (format, label) =>
    action(label, () =>
      download(`v1/jobs/${id}/solutions`, { format }, `solutions-${id}.${format}`),
    );
  const reduced = (format, label, name) =>
    action(`Reduced problem (${label})`, () =>
      download(`v1/problems/${result.reduced_problem_id}`, { format }, name),
    );
  const saveResult = () => saveFile(`result-${id}.json`, new Blob([toJson(result, 1)]));
  return h(
    "div.row",
    { role: "group", "aria-label": "Download" },
    h("span.label", "Download"),
    result.solutions?.length > 0 && [solutions("xlsx", "Excel"), solutions("csv", "CSV")],
    result.reduced_problem_id && [
      reduced("json", "JSON", "reduced.json"),
      reduced("xcsp3", "XCSP3", "reduced.xml"),
    ],
    button("button", "JSON", saveResult),
  );
}

export function resultView(job, chart) {
  const { result } = job;
  const isImpossible = result.status === "unsat";
  return [
    result.warnings?.length > 0 &&
      h("div.callout.warn", h("strong", "Is this what you meant?"), notes(result.warnings)),
    isImpossible && whyImpossible(job),
    result.domains &&
      !isImpossible &&
      section(
        "The values that remain",
        job.kind === "preprocess" ? removals(job) : domainList(result.domains),
      ),
    result.solutions?.length > 0 && solutionPager(result),
    downloads(job),
    chart,
    statisticsView(job),
  ];
}
