// Finds the arrays among a solution's variables, from their names alone.

const INDEXED = /^(.+)\[([^[\]]+)\]$/s;
const JOINED = /^(.+)[_. ]([^_. ]+)$/s;
const isNumber = (text) => /^-?\d+$/.test(text);

const areCounting = (indexes) =>
  [0, 1].some((first) => indexes.every((text, i) => text === `${first + i}`));

function addTo(groups, key, make) {
  if (!groups.has(key)) groups.set(key, make());
  return groups.get(key);
}

/** A line is the variables that differ only in their last index. `cells` maps that to a name. */
function linesOf(names) {
  const lines = new Map();
  for (const name of names) {
    const indexed = name.match(INDEXED);
    const [, label, column] = indexed ?? name.match(JOINED) ?? [];
    if (label === undefined) continue;
    const key = name.slice(0, label.length + 1);
    addTo(lines, key, () => ({ label, isIndexed: !!indexed, cells: new Map() })).cells.set(
      column,
      name,
    );
  }
  return lines.values();
}

function columnsOf(rows) {
  const columns = [...new Set(rows.flatMap(({ cells }) => [...cells.keys()]))];
  return columns.every(isNumber) ? columns.sort((a, b) => a - b) : columns;
}

/** Rows such as `shift_Ada` and `shift_Ben` become the rows Ada and Ben of `shift`. */
function stacked(rows) {
  const parts = rows.map(({ label }) => label.match(JOINED));
  if (rows.length === 1 || !parts.every((part) => part && part[1] === parts[0][1]))
    return { title: "", rows };
  return { title: parts[0][1], rows: rows.map((row, i) => ({ ...row, label: parts[i][2] })) };
}

/**
 * Returns `grids`, each `{ title, columns, rows }`, and the `others` among the names.
 *
 * `shift[3][4]` is a cell of the grid `shift`, and a third dimension makes several grids. Arrays
 * of one dimension with the same indexes are the rows of one grid. So are names such as `n3_d4`,
 * if they fill a rectangle.
 */
export function findArrays(names) {
  const [matrices, stacks] = [new Map(), new Map()];
  for (const line of linesOf(names)) {
    const [, array, row] = (line.isIndexed && line.label.match(INDEXED)) || [];
    const signature = () => JSON.stringify([line.isIndexed, ...[...line.cells.keys()].sort()]);
    if (array) addTo(matrices, array, Array).push({ ...line, label: row });
    else addTo(stacks, signature(), Array).push(line);
  }
  const isGrid = ([{ isIndexed, cells }, second]) =>
    isIndexed || (cells.size > 2 && (second || areCounting([...cells.keys()])));
  const grids = [
    ...[...matrices].map(([title, rows]) => ({ title, rows })),
    ...[...stacks.values()].filter(isGrid).map(stacked),
  ].map((grid) => ({ ...grid, columns: columnsOf(grid.rows) }));
  const placed = new Set(
    grids.flatMap(({ rows }) => rows.flatMap(({ cells }) => [...cells.values()])),
  );
  return { grids, others: names.filter((name) => !placed.has(name)) };
}

/** What a name shares with its siblings: `start[2]` for `start[2][0]`, `job1` for `job1.saw`. */
export const familyOf = (name) => (name.match(INDEXED) ?? name.match(JOINED))?.[1] ?? name;
