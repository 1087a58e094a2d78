// One solution: its arrays as grids coloured by value, and its other variables by name.

import { h, scroller, styled } from "../dom.js";
import { number } from "../format.js";
import { inBatches, namedList } from "../parts/lists.js";
import { findArrays } from "./arrays.js";
import { colouring } from "./colours.js";

const CELLS_AT_ONCE = 3000;
const GRIDS_AT_ONCE = 8;
const MOST_COLUMNS = 500;
const LONGEST_UNWRAPPED = 14;

function gridView({ title, columns, rows }, solution) {
  const values = rows.flatMap(({ cells }) => [...cells.values()].map((name) => solution[name]));
  const colourOf = colouring(values);
  const cell = (tag, name) =>
    name === undefined
      ? h(tag)
      : styled(h(`${tag}.cell`, { title: name }, `${solution[name]}`), {
          background: colourOf(solution[name]),
        });

  if (!title && rows.length === 1 && columns.length > LONGEST_UNWRAPPED) {
    const [{ label, cells }, strip] = [rows[0], h("dl.strip")];
    const entry = (column) => h("div", h("dt", column), cell("dd", cells.get(column)));
    return h(
      "div.stack",
      h("span.name", label),
      strip,
      inBatches(strip, columns, entry, MOST_COLUMNS),
    );
  }
  const hasWords = values.some((value) => typeof value === "string" && value.length > 1);
  const shown = columns.slice(0, MOST_COLUMNS);
  const row = ({ label, cells }) =>
    h(
      "tr",
      h("th", { scope: "row" }, label),
      shown.map((column) => cell("td", cells.get(column))),
    );
  const head = h(
    "thead",
    h(
      "tr",
      h("td"),
      shown.map((column) => h("th", { scope: "col" }, column)),
    ),
  );
  const body = h("tbody");
  return h(
    "div.stack",
    scroller(
      title || `${rows[0].label}${rows.length > 1 ? " and others" : ""}`,
      h(hasWords ? "table.grid.words" : "table.grid", title && h("caption", title), head, body),
    ),
    inBatches(body, rows, row, Math.ceil(CELLS_AT_ONCE / shown.length)),
    shown.length < columns.length &&
      h(
        "p.muted",
        `These are the first ${MOST_COLUMNS} of ${number(columns.length)} columns. The downloads have all.`,
      ),
  );
}

export function solutionView(solution) {
  const { grids, others } = findArrays(Object.keys(solution));
  const place = h("div.stack.roomy");
  const pair = ([name, value]) => h("div", h("dt", name), h("dd", `${value}`));
  return [
    place,
    inBatches(place, grids, (grid) => gridView(grid, solution), GRIDS_AT_ONCE),
    others.length > 0 &&
      namedList(
        "dl.assignment",
        others.map((name) => [name, solution[name]]),
        pair,
      ),
  ];
}
