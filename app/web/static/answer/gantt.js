// A result's schedule as a Gantt chart: a band for each resource, and a bar for each task.

import { h, scroller, styled } from "../dom.js";
import { number } from "../format.js";
import { inBatches } from "../parts/lists.js";
import { familyOf } from "./arrays.js";
import { category } from "./colours.js";

const RESOURCES_AT_ONCE = 25;
const MOST_BARS = 1000;
const MOST_IN_LEGEND = 10;

/** Round times between `from` and `to`, about eight of them. */
function ticks(from, to) {
  const rough = Math.max((to - from) / 8, 1);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => unit * factor >= rough);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step);
}

/** The tasks by their start, each with its `end` and the first `lane` that is free then. */
function inLanes(tasks) {
  const freeFrom = [];
  return tasks
    .map((task) => ({
      ...task,
      start: Number(task.start),
      end: Number(task.start) + Number(task.length),
    }))
    .sort((a, b) => a.start - b.start)
    .map((task) => {
      const free = freeFrom.findIndex((time) => time <= task.start);
      const lane = free < 0 ? freeFrom.length : free;
      freeFrom[lane] = task.end;
      return { ...task, lane };
    });
}

export function ganttChart(schedule) {
  const resources = schedule
    .filter(({ tasks }) => tasks.length)
    .map((resource) => ({ ...resource, tasks: inLanes(resource.tasks) }));
  const all = resources.flatMap(({ tasks }) => tasks);
  if (!all.length) return null;
  const earliest = all.reduce((least, { start }) => Math.min(least, start), Infinity);
  const to = all.reduce((most, { end }) => Math.max(most, end), -Infinity);
  const from = earliest > 0 && earliest < to / 2 ? 0 : earliest;
  const share = (time) => `${(100 * time) / (to - from || 1)}%`;

  // The steps of one job share a colour. Where all tasks are of one array, each has its own.
  const hasFamilies = new Set(all.map(({ name }) => familyOf(name))).size > 1;
  const keyOf = ({ name }) => (hasFamilies ? familyOf(name) : name);
  const keys = new Set(schedule.flatMap(({ tasks }) => tasks.map(keyOf)));
  const colours = new Map([...keys].map((key, index) => [key, category(index)]));

  function bar(task) {
    const { name, start, end, height, lane } = task;
    const load = height === 1 ? "" : `, takes ${number(height)}`;
    const text = `${name}: ${number(start)} to ${number(end)}${load}`;
    const label = h("span", { "aria-hidden": true }, keyOf(task), height !== 1 && ` ×${height}`);
    return styled(h("li.bar", { title: text }, label, h("span.unseen", text)), {
      left: share(start - from),
      width: share(end - start),
      background: colours.get(keyOf(task)),
      "--lane": lane,
    });
  }

  function band({ name, capacity, tasks }) {
    const shown = tasks.slice(0, MOST_BARS);
    const lanes = 1 + Math.max(...shown.map(({ lane }) => lane));
    const label = h(
      "div.resource",
      name,
      capacity > 1 && h("span.muted.small", `at most ${number(capacity)}`),
      tasks.length > MOST_BARS && h("span.muted.small", `the first ${number(MOST_BARS)} tasks`),
    );
    return h(
      "div.band",
      label,
      styled(h("ol.track", { "aria-label": name }, shown.map(bar)), { "--lanes": lanes }),
    );
  }

  const tick = (time) => styled(h("span", number(time)), { left: share(time - from) });
  const key = ([name, background]) => h("li", styled(h("span.swatch"), { background }), name);
  const chart = h("div.gantt", h("div.ticks", { "aria-hidden": true }, ticks(from, to).map(tick)));
  return h(
    "div.stack",
    scroller("Gantt chart", chart),
    inBatches(chart, resources, band, RESOURCES_AT_ONCE),
    colours.size <= MOST_IN_LEGEND && h("ul.legend", [...colours].map(key)),
  );
}
