// What a job found.

import { call, download, toJson } from "../api.js";
import { button, fill, h, saveFile, section } from "../dom.js";
import { counted, duration, number, words } from "../format.js";
import { action, attempt, notes, tiles } from "./feedback.js";
import { conflictView, domainList, solutionPager } from "./values.js";

const PHASES = ["queue", "parse", "init", "preprocess", "search", "verify"];
const SMALL_PROBLEM = 200_000; // Tuples and constraints: a quick download.

export function headline({ kind, options, result }) {
  if (result.status === "unsat") return "No solution exists";
  if (kind === "preprocess" && result.domains) {
    const { values_removed, tuples_removed } = result.stats;
    return `Removed ${counted(values_removed, "value")} and ${counted(tuples_removed, "row")}`;
  }
  if (result.status === "unknown") return "Stopped before an answer";
  if (kind === "configure")
    return result.count ? counted(BigInt(result.count), "solution") : "There is a solution";
  if (result.objective !== null) {
    return `${result.status === "optimal" ? "Optimum" : "Best so far"}: ${number(result.objective)}`;
  }
  const found = counted(result.solution_count, "solution");
  const exhausted = options.solutions === "all" || result.solution_count < options.solutions;
  return exhausted && !result.stopped_by ? `Exactly ${found}` : `Found ${found}`;
}

function phaseBar(timings) {
  const phases = PHASES.filter((phase) => timings[phase] > 0);
  const total = phases.reduce((sum, phase) => sum + timings[phase], 0);
  const segment = (phase) => {
    const element = h(`span.${phase}`, { title: phase });
    element.style.flexGrow = (100 * timings[phase]) / total;
    return element;
  };
  const key = (phase) =>
    h("li", h(`span.swatch.${phase}`), phase, h("span.muted", duration(timings[phase])));
  return [
    h("div.phases", { "aria-hidden": true }, phases.map(segment)),
    h("ul.legend", phases.map(key)),
  ];
}

function figures({ stats, timings, problem, algorithm }, searched) {
  const ifAny = (count) => (count ? number(count) : null);
  return tiles([
    ["Algorithm", algorithm],
    ["Time", duration(timings.total)],
    ["Nodes", searched ? number(stats.nodes) : null],
    ["Failures", searched ? number(stats.failures) : null],
    ["Restarts", ifAny(stats.restarts)],
    ["Checks", ifAny(stats.checks)],
    ["Variables", number(problem.variables)],
    ["Constraints", number(problem.constraints)],
    ["Tuples", ifAny(problem.tuples)],
    ["Peak memory", `${Math.round(stats.peak_memory_mb)} MB`],
  ]);
}

/** The result says what is left. What has gone shows beside the problem as it was stored. */
function removals({ problem_id, result }) {
  const place = h("div", domainList(result.domains));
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
  const reduced = (format, label, name) =>
    action(`Reduced problem (${label})`, () =>
      download(`v1/problems/${result.reduced_problem_id}`, { format }, name),
    );
  const saveResult = () => saveFile(`result-${id}.json`, new Blob([toJson(result, 1)]));
  return h(
    "div.row",
    result.reduced_problem_id
      ? [reduced("json", "JSON", "reduced.json"), reduced("xcsp3", "XCSP3", "reduced.xml")]
      : null,
    button("button", "Result (JSON)", saveResult),
  );
}

export function resultView(job) {
  const { result } = job;
  const stop =
    result.stopped_by === "cancelled"
      ? "Cancelled"
      : `Stopped by the ${words(result.stopped_by ?? "")}`;
  const hasDomains = result.domains && result.status !== "unsat";
  return [
    result.stopped_by && h("p.callout.warn", `${stop}. This is what it had reached.`),
    result.conflict ? h("div.callout.warn", conflictView(result.conflict)) : null,
    figures(result, job.kind === "solve"),
    section("Time per phase", phaseBar(result.timings)),
    hasDomains &&
      section("Values", job.kind === "preprocess" ? removals(job) : domainList(result.domains)),
    result.solutions?.length ? section("Solution", solutionPager(result.solutions)) : null,
    result.violated?.length
      ? section(
          "Broken soft constraints",
          h(
            "ul",
            result.violated.map(({ name, weight }) => h("li", `${name} (${number(weight)})`)),
          ),
        )
      : null,
    notes(result.notes),
    section("Download", downloads(job)),
  ];
}
