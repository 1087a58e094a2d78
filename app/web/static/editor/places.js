// Finds the text that an error or a rule's name refers to. A place is `{ from, to }`.

import { ensureSyntaxTree } from "../vendor/codemirror.min.js";

const PARSE_MILLISECONDS = 5000;
const STEP = /\.([^.[]+)|\[(\d+)\]|\[("(?:[^"\\]|\\.)*")\]/gy;
const VALUES = ["Object", "Array", "String", "Number", "True", "False", "Null"];

function children(node, names) {
  const found = [];
  for (let child = node.firstChild; child; child = child.nextSibling)
    if (names.includes(child.name)) found.push(child);
  return found;
}

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** As deep along a path such as `$.constraints[2]["a b"]` as the text goes. */
function placeOfPath(state, path) {
  const tree = ensureSyntaxTree(state, state.doc.length, PARSE_MILLISECONDS);
  let value = tree && children(tree.topNode, VALUES)[0];
  if (!value) return null;
  let { from } = value;
  for (const [, word, index, quoted] of path.slice(1).matchAll(STEP)) {
    const isNamed = ({ firstChild: key }) =>
      parsed(state.sliceDoc(key.from, key.to)) === (word ?? parsed(quoted));
    const next = index
      ? children(value, VALUES)[index]
      : children(value, ["Property"]).find(isNamed);
    if (!next) break;
    from = next.from;
    value = index ? next : next.lastChild;
  }
  return { from, to: Math.min(value.to, state.doc.lineAt(from).to) };
}

function placeOfLine({ doc }, number) {
  const { from, to, text } = doc.line(Math.max(1, Math.min(number, doc.lines)));
  return { from: from + Math.max(text.search(/\S/), 0), to };
}

/** `location` is as the service gives it: "line 3" or a JSON path. Null for any other. */
export function placeOfError(state, location) {
  if (location.startsWith("$")) return placeOfPath(state, location);
  const [, line] = location.match(/^line (\d+)/) ?? [];
  return line ? placeOfLine(state, Number(line)) : null;
}

/** Where a rule is given its name: by JSON's `name`, XCSP's `id` or MiniZinc's `::`. */
export function placeOfRule(state, name) {
  const literal = JSON.stringify(name).replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const text = state.doc.toString();
  // An expression with no name of its own goes by its text.
  const found =
    text.match(`(?<="name"\\s*:\\s*|\\bid=|::\\s*)${literal}`) ??
    (/[=<>(]/.test(name) ? text.match(literal) : null);
  return found && { from: found.index, to: found.index + found[0].length };
}
