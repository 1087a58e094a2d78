// A job under way: its figures, its best solution so far, and the chart on which they close in.

import { call, post } from "../api.js";
import { fill, h, section } from "../dom.js";
import { number } from "../format.js";
import { convergence, plot } from "../parts/charts.js";
import { action, attempt, tiles } from "../parts/feedback.js";
import { solutionView } from "./solution.js";

const PREVIEW_PAUSE_MILLISECONDS = 500;

/** The service keeps no history, so the chart has what this page has seen. */
export function convergenceChart(signal) {
  const chart = plot("Line chart: the best objective and the bound, over time", signal);
  const help =
    "The best possible objective lies between the two lines. When they meet, it is proved.";
  const element = section("Closing in on the best", h("p.muted.small", help), chart.element);
  const points = [];
  element.hidden = true;
  return {
    element,
    add({ started_at, ended_at, progress, result }) {
      const { objective = null, bound = null } = result ?? progress ?? {};
      if ((objective ?? bound) === null || (result && !points.length)) return;
      const elapsed = ((ended_at ? new Date(ended_at) : new Date()) - new Date(started_at)) / 1000;
      const [before, last] = [points.at(-2), points.at(-1)];
      const isLevel = (point) => point?.objective === objective && point.bound === bound;
      if (isLevel(before) && isLevel(last)) points.pop();
      points.push({ seconds: Math.max(elapsed, last?.seconds ?? 0), objective, bound });
      element.hidden = false;
      attempt(chart.element, () => chart.draw(convergence(points)));
    },
  };
}

/** It is made once, so that its button keeps the focus while the figures change. */
export function progressView(path, chart, signal) {
  const [figures, preview] = [h("div"), h("div")];
  const label = h("span", "Stop");
  let previewed;
  let pausedUntil = 0;

  async function showBest() {
    const started = performance.now();
    pausedUntil = Infinity;
    const best = await call(`${path}/best`, { signal }).catch(() => null); // The next may succeed.
    if (best) {
      fill(
        preview,
        section(
          `The solution with objective ${number(best.objective)}`,
          solutionView(best.solution),
        ),
      );
      previewed = best.objective;
    }
    const now = performance.now();
    pausedUntil = now + Math.max(PREVIEW_PAUSE_MILLISECONDS, 4 * (now - started));
  }

  const stop = action(label, () => post(`${path}/cancel`), "button.primary");
  return {
    element: h(
      "div.stack.roomy",
      h("progress", { "aria-label": "Under way" }),
      h("div.heading", figures, stop),
      chart,
      preview,
    ),

    update({ progress }) {
      if (!progress) return;
      const { objective, bound = null, solutions, nodes } = progress;
      const ifKnown = (value) => (value === null ? null : number(value));
      fill(
        figures,
        tiles(
          [
            ["Best found", ifKnown(objective)],
            ["Proved bound", ifKnown(bound)],
            ["Solutions", objective === null ? number(solutions) : null],
            ["Choices tried", number(nodes)],
          ],
          "dl.figures",
        ),
      );
      if (objective !== null) label.textContent = "Stop and keep this one";
      else if (solutions) label.textContent = "Stop and keep these";
      if (objective !== null && objective !== previewed && performance.now() >= pausedUntil)
        showBest();
    },
  };
}
