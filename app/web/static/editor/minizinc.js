// Highlighting for MiniZinc models and their data.

import { StreamLanguage } from "../vendor/codemirror.min.js";

const wordSet = (text) => new Set(text.split(/\s+/));
const KEYWORDS = wordSet(`annotation constraint diff div else elseif endif enum function if in
  include intersect let maximize minimize mod not of output predicate satisfy solve subset superset
  symdiff test then union where xor`);
const TYPES = wordSet("ann any array bool float int list opt par set string var");

function token(stream, state) {
  if (state.inComment || stream.match("/*")) {
    state.inComment = !stream.match(/^.*?\*\//);
    if (state.inComment) stream.skipToEnd();
    return "comment";
  }
  if (stream.match(/^%.*/)) return "comment";
  if (stream.match(/^"(?:[^"\\]|\\.)*"?/)) return "string";
  if (stream.match(/^\d+(?:\.\d+)?(?:e[-+]?\d+)?/i)) return "number";
  const [word] = stream.match(/^(?:[A-Za-z_]\w*|'[^']*')/) ?? [];
  if (word === undefined) stream.next();
  if (word === "true" || word === "false") return "bool";
  return KEYWORDS.has(word) ? "keyword" : TYPES.has(word) ? "typeName" : null;
}

export const minizinc = () =>
  StreamLanguage.define({
    token,
    startState: () => ({ inComment: false }),
    languageData: { commentTokens: { line: "%" } },
  });
