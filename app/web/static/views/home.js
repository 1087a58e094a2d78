// The opening view: jobs that people have, each run by one click.

import { category } from "../answer/colours.js";
import { startComparison, startJob, storeProblem } from "../api.js";
import { h, styled } from "../dom.js";
import { BENCHMARK, exampleFile, exampleFiles } from "../examples.js";
import { exclusive } from "../parts/feedback.js";

const solve = (path) => async () =>
  `solve/${await startJob("solve", [["file", await exampleFile(path)]])}`;
const configure = (path) => async () => `configure/${await storeProblem(await exampleFile(path))}`;
const compare = (paths, algorithms) => async () =>
  `compare/${await startComparison(await exampleFiles(paths), algorithms, {})}`;

// A sketch is rows of blocks. A digit is a colour, a dot is grey, and a run of a letter is one bar.
const JOBS = [
  {
    name: "Plan a roster",
    text: "Cover every shift, and grant as many of the nurses' wishes as possible.",
    sketch: ["0011.22..0", "1.00112.11", "22..00110.", ".1122..002"],
    run: solve("roster.json"),
  },
  {
    name: "Schedule a workshop",
    text: "Take ten orders through nine machines, and finish as early as possible.",
    sketch: [
      "aaaabbb ddddcccc  ",
      "bbb ccccaaa  ddddd",
      "ddddd  bbbbbaaaacc",
      " ccc dd    ccbbbaa",
    ],
    run: solve("schedule.json"),
  },
  {
    name: "Configure a product",
    text: "Build a bicycle from an Excel catalogue. See its price, and why an option is out.",
    sketch: ["kkk bbb lll lll ", "kkk lllll bbbbb ", "kkk llll aaa lll", "kkk bbbb lll    "],
    run: configure("bike-shop.xlsx"),
  },
  {
    name: "Solve a puzzle",
    text: "Give the rules of sudoku and a few clues, and the solver fills in the rest.",
    sketch: ["4.2..07.1", ".6.35..2.", "1..7.4..3", ".35.2.60."],
    run: solve("sudoku.xml"),
  },
  {
    name: "Explain the impossible",
    text: "When no roster can keep every promise, see exactly which rules clash.",
    sketch: ["llllllllll    ", "dddddddddddddd", "llllllllllll  ", "ddddddddd     "],
    run: solve("impossible/roster.json"),
  },
  {
    name: "Compare algorithms",
    text: "Race four algorithms on four problems, and see which is quickest on each.",
    sketch: ["bbbb            ", "aaaaaaa         ", "ccccccccccc     ", "dddddddddddddddd"],
    run: compare(BENCHMARK, ["auto", "ct", "str2", "pw-ct"]),
  },
];

function sketchOf(rows) {
  const block = ([run]) => {
    const colour = parseInt(run[0], 20) % 10;
    const background = /[\da-j]/.test(run) ? category(colour) : run.trim() ? "var(--line)" : "none";
    return styled(h("span"), { background, "grid-column": `span ${run.length}` });
  };
  const blocks = rows.flatMap((row) => [...row.matchAll(/([a-z ])\1*|./g)].map(block));
  return styled(h("div.sketch", { "aria-hidden": true }, blocks), { "--columns": rows[0].length });
}

function card({ name, text, sketch, run }) {
  const [start, failure] = [h("button", { type: "button" }, name), h("div")];
  const element = h(
    "li.job",
    sketchOf(sketch),
    h("div.stack.tight", h("h2", start), h("p.muted", text), failure),
  );
  start.onclick = exclusive(element, failure, async () => (location.hash = `#/${await run()}`));
  return element;
}

export function view() {
  const element = h(
    "div.home",
    h(
      "header.stack",
      h("h1", "State the rules. Get\u00a0the\u00a0answer."),
      h(
        "p.muted",
        "tuplewise finds a plan that keeps all your rules, or the best one, or tells you why there is none. Pick a job to see it run.",
      ),
    ),
    h("ul.jobs", JOBS.map(card)),
    h(
      "section.card.heading",
      h(
        "div.stack.tight",
        h("h2", "Have a problem of your own?"),
        h("p.muted", "It can be JSON, XCSP, MiniZinc, a spreadsheet or a feature model."),
      ),
      h(
        "div.row",
        h("a.button.primary", { href: "#/solve" }, "Open the editor"),
        h("a.button", { href: "#/configure" }, "Bring a catalogue"),
      ),
    ),
  );
  return { element, open() {} };
}
