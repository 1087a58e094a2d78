// Solve or preprocess one problem.

import { upload } from "../api.js";
import { field, fill, h, select } from "../dom.js";
import { title } from "../format.js";
import { taskForm, welcome } from "../parts/feedback.js";
import { showJob } from "../parts/job.js";
import { optionFields } from "../parts/options.js";
import { problemPicker } from "../parts/picker.js";

const MAIN_OPTIONS = { solve: ["solutions", "time_limit"], preprocess: ["time_limit"] };
const SEARCH_OPTIONS = ["var_order", "branching", "restarts", "node_limit", "keep", "seed", "hint"];

export function solveView({ algorithms, options, examples }) {
  const picker = problemPicker(examples);
  const kind = select(
    Object.keys(MAIN_OPTIONS).map((name) => [name, title(name)]),
    { name: "kind" },
  );
  const algorithm = select(
    algorithms.map(({ name }) => [name, name]),
    { name: "algorithm" },
  );
  const about = h("p.muted.small");
  const [main, more] = [optionFields(options), optionFields(options)];
  const submit = h("button.primary");
  const output = h("div.output");
  let submitted = null;

  function refresh() {
    const chosen = algorithms.find(({ name }) => name === algorithm.value);
    fill(about, h("strong", `${chosen.consistency}. `), chosen.description);
    about.title = chosen.reference ?? "";
    main.show([...MAIN_OPTIONS[kind.value], ...Object.keys(chosen.options)], chosen.options);
    more.show([...(kind.value === "solve" ? SEARCH_OPTIONS : []), "assume", "data"]);
    submit.textContent = title(kind.value);
  }

  async function start() {
    const [file] = await picker.files();
    const query = [["algorithm", algorithm.value], ...main.pairs(), ...more.pairs()];
    query.push(["wait", 0.1]); // So that a small job may pass long ones.
    try {
      submitted = (await upload(`v1/${kind.value}`, file, query)).id;
    } catch (error) {
      picker.reveal(error.location);
      throw error;
    }
    location.hash = `#/solve/${submitted}`;
  }

  algorithm.value = options.algorithm.default;
  kind.onchange = algorithm.onchange = refresh;
  refresh();
  const form = taskForm(
    output,
    start,
    h("h1", "Solve a problem"),
    picker.element,
    h("div.fields", field("Task", kind), field("Algorithm", algorithm)),
    about,
    main.element,
    h("details", h("summary", "More options"), more.element),
    submit,
  );

  return {
    element: h("div.split", form, output),
    open(id, signal) {
      if (id)
        showJob(output, id, signal, (error) => id === submitted && picker.reveal(error.location));
      else
        fill(
          output,
          welcome(
            "The answer appears here",
            "Pick an example and press Solve, or bring a problem of your own.",
          ),
        );
    },
  };
}
