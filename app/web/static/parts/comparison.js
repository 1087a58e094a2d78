// One comparison: its progress, its tables and its plots.

import { download, follow, isUnderWay, post } from "../api.js";
import { field, fill, h, section, select, table } from "../dom.js";
import { counted, duration, number, words } from "../format.js";
import { cactus, plot, scatter } from "./charts.js";
import { action, announce, attempt, badge } from "./feedback.js";
import { outcome } from "../answer/verdict.js";

// A logarithmic axis has no 0, so counts start at 1.
const MEASURES = {
  seconds: (run) => Math.max(run.seconds, 1e-6),
  nodes: (run) => Math.max(Number(run.stats.nodes), 1),
  checks: (run) => Math.max(Number(run.stats.checks), 1),
};

/** Names the algorithm that answered the most problems, and among those was quickest. */
function verdict({ summary }) {
  const [first, second] = summary.toSorted(
    (a, b) => b.solved - a.solved || a.total_time - b.total_time,
  );
  if (!second || !first.solved) return null;
  const text =
    first.solved > second.solved
      ? ` answered the most problems: ${first.solved} of ${first.runs}.`
      : ` answered ${first.solved} of ${counted(first.runs, "problem")}. No other did so in less time.`;
  return h("p.verdict", h("strong", first.algorithm), text);
}

function summaryTable({ summary }) {
  const row = (line) => [
    line.algorithm,
    `${line.solved} of ${line.runs}`,
    duration(line.total_time),
    number(line.nodes),
    number(line.checks),
  ];
  return table(
    "Summary",
    ["Algorithm", "Solved", "Total time", "Nodes", "Checks"],
    summary.map(row),
  );
}

/** For each problem, its runs by algorithm. */
function byProblem({ problem_ids, runs }) {
  const problems = new Map(problem_ids.map((id) => [id, new Map()]));
  for (const run of runs) problems.get(run.problem_id).set(run.algorithm, run);
  return [...problems.values()];
}

function runsTable(comparison) {
  const row = (runs) => {
    const all = [...runs.values()];
    const fastest = Math.min(...all.filter((run) => run.solved).map((run) => run.seconds));
    const cell = (run) => {
      const text = run.solved ? duration(run.seconds) : words(run.stopped_by ?? run.state);
      const hint = run.error ?? (run.stats && counted(run.stats.nodes, "node"));
      return h(
        run.solved && run.seconds === fastest ? "a.best" : "a",
        { href: `#/jobs/${run.job_id}`, title: hint },
        text,
      );
    };
    return [
      all[0].problem,
      badge(outcome(all.find((run) => run.solved) ?? all[0])),
      ...all.map(cell),
    ];
  };
  return table(
    "Runs",
    ["Problem", "Answer", ...comparison.algorithms],
    byProblem(comparison).map(row),
  );
}

function warnings({ disagreements, runs }) {
  const disputes = disagreements.map(({ problem, about, answers }) => {
    const said = Object.entries(answers).map(([algorithm, answer]) => `${algorithm} ${answer}`);
    return `The algorithms disagree on the ${about} of ${problem}: ${said.join(", ")}`;
  });
  const failures = new Set(
    runs.filter((run) => run.error).map((run) => `${run.problem}: ${run.error}`),
  );
  const all = [...disputes, ...failures];
  return (
    all.length > 0 &&
    h(
      "div.callout.bad",
      { role: "alert" },
      all.map((text) => h("p", text)),
    )
  );
}

function plots(labels, signal) {
  const cactusPlot = plot("Cactus plot: problems answered within a given time", signal);
  const scatterPlot = plot("Scatter plot of two algorithms, one point a problem", signal);
  const menu = (name, values) =>
    select(
      values.map((value) => [value, value]),
      { name, onchange: drawScatter },
    );
  const [across, up, measure] = [
    menu("across", labels),
    menu("up", labels),
    menu("measure", Object.keys(MEASURES)),
  ];
  up.selectedIndex = Math.min(1, labels.length - 1);
  let latest;

  function drawScatter() {
    const pairs = byProblem(latest).map((runs) => [runs.get(across.value), runs.get(up.value)]);
    const points = pairs
      .filter((pair) => pair.every((run) => run.stats))
      .map((pair) => {
        const [x, y] = pair.map(MEASURES[measure.value]);
        return {
          x,
          y,
          stopped: !pair.every((run) => run.solved),
          text: `${pair[0].problem}: ${number(x)}, ${number(y)}`,
        };
      });
    return scatterPlot.draw(
      scatter(`${across.value}, ${measure.value}`, `${up.value}, ${measure.value}`, points),
    );
  }

  function drawCactus() {
    const point = (run) => ({
      y: MEASURES.seconds(run),
      text: `${run.algorithm} on ${run.problem}: ${duration(run.seconds)}`,
    });
    const answered = (label) =>
      latest.runs.filter((run) => run.solved && run.algorithm === label).map(point);
    return cactusPlot.draw(cactus(labels.map((label) => [label, answered(label)])));
  }

  const menus = h(
    "div.fields",
    field("Horizontal", across),
    field("Vertical", up),
    field("Measure", measure),
  );
  return {
    element: h(
      "div.plots",
      section(
        "Problems answered in a given time",
        h("p.muted.small", "Lower and further right is better."),
        cactusPlot.element,
      ),
      section(
        "Head to head",
        h(
          "p.muted.small",
          "Each point is a problem. Below the line, the algorithm on the vertical axis does better.",
        ),
        menus,
        scatterPlot.element,
      ),
    ),
    draw(comparison) {
      latest = comparison;
      return Promise.all([drawCactus(), drawScatter()]);
    },
  };
}

export function showComparison(place, id, signal, onFirstSight) {
  const path = `v1/comparisons/${id}`;
  const heading = h("div.heading");
  const bar = h("progress", { "aria-label": "Runs that have ended" });
  const underWay = h(
    "div.stack",
    bar,
    h(
      "div.row",
      action("Stop", () => post(`${path}/cancel`)),
    ),
  );
  const [top, bottom] = [h("div.stack"), h("div")];
  const csv = h(
    "div.row",
    action("Download CSV", () => download(path, { format: "csv" }, `comparison-${id}.csv`)),
  );
  let charts = null;
  let shown = null;

  function update(comparison) {
    const { state, progress, algorithms, problem_ids } = comparison;
    const stage = `${state} ${progress.done} ${progress.running}`;
    if (stage === shown) return;
    shown = stage;
    if (charts === null) {
      onFirstSight(comparison);
      charts = plots(algorithms, signal);
      fill(
        place,
        h(
          "article.card.stack.roomy",
          heading,
          underWay,
          top,
          charts.element,
          section("Each run, with the quickest in bold", bottom, csv),
        ),
      );
    }
    const size = `${counted(algorithms.length, "algorithm")} on ${counted(problem_ids.length, "problem")}`;
    fill(
      heading,
      h(
        "h1",
        isUnderWay(comparison) ? `${progress.done} of ${counted(progress.total, "run")}` : size,
      ),
      badge(state),
    );
    if (!isUnderWay(comparison)) announce(`The comparison is ${state}`);
    Object.assign(bar, { max: progress.total, value: progress.done });
    underWay.hidden = !isUnderWay(comparison);
    fill(
      top,
      state === "finished" && verdict(comparison),
      warnings(comparison),
      summaryTable(comparison),
    );
    fill(bottom, runsTable(comparison));
    attempt(charts.element, () => charts.draw(comparison));
  }

  return attempt(place, () => follow(path, update, signal));
}
