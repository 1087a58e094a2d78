// What the solver did: its counts, and the time in each phase.

import { h, section, styled } from "../dom.js";
import { duration, number } from "../format.js";
import { notes, tiles } from "../parts/feedback.js";

const PHASES = ["queue", "parse", "init", "preprocess", "search", "verify"];

function phaseBar(timings) {
  const phases = PHASES.filter((phase) => timings[phase] > 0);
  const total = phases.reduce((sum, phase) => sum + timings[phase], 0);
  const segment = (phase) =>
    styled(h(`span.${phase}`, { title: phase }), { "flex-grow": (100 * timings[phase]) / total });
  const key = (phase) =>
    h("li", h(`span.swatch.${phase}`), phase, h("span.muted", duration(timings[phase])));
  return [
    h("div.phases", { "aria-hidden": true }, phases.map(segment)),
    h("ul.legend", phases.map(key)),
  ];
}

export function statisticsView({ kind, result }) {
  const { stats, timings, problem } = result;
  const ifAny = (count) => (count ? number(count) : null);
  const ifSearched = (count) => (kind === "solve" ? number(count) : null);
  const figures = tiles([
    ["Time", duration(timings.total)],
    ["Variables", number(problem.variables)],
    ["Constraints", number(problem.constraints)],
    ["Table rows", ifAny(problem.tuples)],
    ["Algorithm", result.algorithm],
    ["Nodes", ifSearched(stats.nodes)],
    ["Failures", ifSearched(stats.failures)],
    ["Restarts", ifAny(stats.restarts)],
    ["Checks", ifAny(stats.checks)],
    ["Memory", `${Math.round(stats.peak_memory_mb)} MB`],
  ]);
  const methods = result.notes.filter((note) => !result.warnings?.includes(note));
  return section("How it was solved", figures, phaseBar(timings), notes(methods));
}
