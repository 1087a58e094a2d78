// Edit one problem, solve or preprocess it, and see the answer beside it.

import { showJob } from "../answer/job.js";
import { startJob } from "../api.js";
import { field, fill, h, select } from "../dom.js";
import { CATALOGUES, PROBLEMS } from "../examples.js";
import { title } from "../format.js";
import { disclosure, taskForm } from "../parts/feedback.js";
import { optionFields } from "../parts/options.js";
import { problemSource } from "../parts/source.js";
import { workspace } from "../parts/workspace.js";

const KINDS = [
  ["solve", "Solve"],
  ["preprocess", "Preprocess: only filter"],
];
const MAIN_OPTIONS = { solve: ["solutions", "time_limit"], preprocess: ["time_limit"] };
const SEARCH_OPTIONS = [
  "gap",
  "parallel",
  "var_order",
  "branching",
  "restarts",
  "node_limit",
  "keep",
  "seed",
  "hint",
];
const PLACEHOLDER =
  "Write or paste a problem in JSON, XCSP or MiniZinc, or drop a file here. An example is a good place to start.";

/** What a problem says of itself: JSON's `description`, or the comment that opens another format. */
function descriptionOf(text) {
  const comment = text.match(/^\s*(?:<!--(.*?)-->|%([^\n]*))/s);
  try {
    const description = comment ? (comment[1] ?? comment[2]) : JSON.parse(text).description;
    return description.length <= 400 && /\p{L}/u.test(description) ? description.trim() : "";
  } catch {
    return "";
  }
}

export function view({ algorithms, options }) {
  const source = problemSource([...PROBLEMS, ...CATALOGUES], PLACEHOLDER);
  const kind = select(KINDS, { name: "kind" });
  const algorithm = select(
    algorithms.map(({ name }) => [name, name]),
    { name: "algorithm" },
  );
  const aboutAlgorithm = h("p.muted.small");
  const [main, more] = [optionFields(options), optionFields(options)];
  const submit = h("button.primary", { title: "Ctrl+Enter" });
  const failure = h("div");
  let inEditor = null; // The id of the job whose problem the editor holds.
  let description = ""; // That problem's, as it was sent.

  function refresh() {
    const chosen = algorithms.find(({ name }) => name === algorithm.value) ?? algorithms[0];
    algorithm.value = chosen.name;
    fill(aboutAlgorithm, h("strong", `${chosen.consistency}. `), chosen.description);
    aboutAlgorithm.title = chosen.reference ?? "";
    main.show(MAIN_OPTIONS[kind.value]);
    const search = kind.value === "solve" ? SEARCH_OPTIONS : [];
    more.show([...Object.keys(chosen.options), ...search, "assume"], chosen.options);
    submit.textContent = title(kind.value);
  }

  async function start() {
    const problem = Object.entries(await source.fields());
    const chosen = [["algorithm", algorithm.value], ...main.pairs(), ...more.pairs()];
    try {
      const text = source.text();
      inEditor = await startJob(kind.value, [...problem, ...chosen]);
      description = descriptionOf(text);
    } catch (error) {
      throw source.markError(error);
    }
    location.hash = `#/solve/${inEditor}`;
  }

  /** Fills the form as it would have been to send this job. */
  async function adopt(job) {
    kind.value = job.kind === "preprocess" ? job.kind : "solve";
    algorithm.value = job.options.algorithm;
    refresh();
    main.set(job.options);
    more.set(job.options);
    fill(failure);
    inEditor = job.id;
    description = "";
    if (await source.loadJob(job)) description = descriptionOf(source.text());
  }

  function show(output, id, signal) {
    const about = h("p.muted.description");
    let ready;
    async function describe(job) {
      if (job.id !== inEditor) await adopt(job);
      about.textContent = description;
    }
    async function mark({ error, result }) {
      await ready;
      if (signal.aborted) return null;
      if (result?.conflict)
        source.markRules(result.conflict.constraints, "This rule is part of the clash.");
      else
        source.markRules(
          result?.violated?.map(({ name }) => name) ?? [],
          "The solution breaks this soft rule.",
        );
      return error && source.markError(error);
    }
    showJob(output, id, signal, {
      about,
      onFirstSight: (job) => (ready = describe(job)),
      onEnd: mark,
    });
  }

  algorithm.value = options.algorithm.default;
  kind.onchange = algorithm.onchange = refresh;
  refresh();
  const form = taskForm(
    failure,
    start,
    source.element,
    failure,
    h("div.submit", main.element, submit),
    disclosure(
      "Algorithm and more options",
      h("div.fields", field("Algorithm", algorithm), field("Task", kind)),
      aboutAlgorithm,
      more.element,
    ),
  );
  return workspace(form, ["Solve a problem", "The problem"], show);
}
