// The plots. Chart.js is fetched when the first one is drawn.

import { h } from "../dom.js";

const COLOURS = [
  "#0d9488",
  "#e8790c",
  "#6366f1",
  "#db2777",
  "#65a30d",
  "#0284c7",
  "#a16207",
  "#9333ea",
];
const MARKERS = ["circle", "rect", "triangle", "rectRot", "star", "crossRot", "rectRounded"];

function axis(text, type, range = {}) {
  const plain = (value) =>
    value.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });
  const ticks = {
    maxTicksLimit: 8,
    maxRotation: 0,
    callback: plain,
    precision: type === "linear" ? 0 : undefined,
  };
  return { type, title: { display: true, text }, ticks, ...range };
}

/** A canvas that can be drawn again as runs end. */
export function plot(label, signal) {
  const canvas = h("canvas", { role: "img", "aria-label": label });
  let chart = null;
  signal.addEventListener("abort", () => chart?.destroy());
  return {
    element: h("div.plot", canvas),

    async draw({ datasets, scales, legend }) {
      await import("../vendor/chart.min.js");
      if (signal.aborted) return;
      const style = getComputedStyle(document.body);
      Chart.defaults.color = style.getPropertyValue("--muted");
      Chart.defaults.borderColor = style.getPropertyValue("--line");
      Chart.defaults.font.family = style.fontFamily;
      const plugins = {
        legend: {
          display: legend,
          position: "bottom",
          labels: { usePointStyle: true, boxHeight: 7 },
        },
        tooltip: { filter: ({ raw }) => raw.text, callbacks: { label: ({ raw }) => raw.text } },
      };
      const options = { animation: false, maintainAspectRatio: false, scales, plugins };
      chart ??= new Chart(canvas, { type: "scatter", options });
      Object.assign(chart, { data: { datasets }, options }).update();
    },
  };
}

/** `points` are `{ seconds, objective, bound }`, where the last two may be null. */
export function convergence(points) {
  const line = (label, key, index) => ({
    label,
    data: points
      .filter((point) => point[key] !== null)
      .map((point) => ({
        x: point.seconds,
        y: Number(point[key]),
        text: `${label}: ${point[key]}`,
      })),
    showLine: true,
    stepped: true,
    borderWidth: 2.5,
    borderDash: index ? [6, 4] : [],
    borderColor: COLOURS[index],
    backgroundColor: COLOURS[index],
    pointRadius: ({ dataIndex, dataset }) => (dataIndex === dataset.data.length - 1 ? 4 : 0),
    pointHitRadius: 8,
    clip: 6,
  });
  const inFull = {
    maxTicksLimit: 6,
    maxRotation: 0,
    callback: (value) => value.toLocaleString("en"),
  };
  const scales = {
    x: axis("Seconds", "linear", { min: 0, ticks: inFull }),
    y: axis("Objective", "linear", { grace: "10%", ticks: inFull }),
  };
  const datasets = [line("Best found", "objective", 0), line("Proved bound", "bound", 1)];
  return { datasets, scales, legend: true };
}

/** `series` are pairs of a name and its answered runs, each `{ y, text }` with `y` in seconds. */
export function cactus(series) {
  const datasets = series.map(([label, points], index) => ({
    label,
    data: points.toSorted((a, b) => a.y - b.y).map((point, rank) => ({ ...point, x: rank + 1 })),
    showLine: true,
    borderWidth: 2,
    borderColor: COLOURS[index % COLOURS.length],
    backgroundColor: COLOURS[index % COLOURS.length],
    pointStyle: MARKERS[index % MARKERS.length],
    pointRadius: 4,
  }));
  const scales = {
    x: axis("Problems answered", "linear", { min: 0 }),
    y: axis("Seconds for each", "logarithmic"),
  };
  return { datasets, scales, legend: true };
}

/** `points` are `{ x, y, text, stopped }`, all above 0. Those below the diagonal favour `yTitle`. */
export function scatter(xTitle, yTitle, points) {
  const values = points.length ? points.flatMap(({ x, y }) => [x, y]) : [1];
  const min = 10 ** Math.floor(Math.log10(Math.min(...values) / 1.1));
  const max = 10 ** Math.ceil(Math.log10(Math.max(...values) * 1.1));
  const colours = points.map(({ stopped }) => COLOURS[stopped ? 1 : 0]);
  const pointStyle = points.map(({ stopped }) => (stopped ? "triangle" : "circle"));
  const diagonal = [min, max].map((value) => ({ x: value, y: value }));
  const datasets = [
    { data: points, pointRadius: 5, pointStyle, backgroundColor: colours, borderColor: colours },
    {
      data: diagonal,
      showLine: true,
      pointRadius: 0,
      borderWidth: 1,
      borderDash: [5, 4],
      borderColor: "#8b949e",
    },
  ];
  const scales = {
    x: axis(xTitle, "logarithmic", { min, max }),
    y: axis(yTitle, "logarithmic", { min, max }),
  };
  return { datasets, scales, legend: false };
}
