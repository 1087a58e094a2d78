// Choose problems and algorithms, and start a comparison.

import { ApiError, startComparison } from "../api.js";
import { field, fill, h } from "../dom.js";
import { BENCHMARK, exampleFiles } from "../examples.js";
import { showComparison } from "../parts/comparison.js";
import { action, disclosure, taskForm } from "../parts/feedback.js";
import { fileChooser, fileRow } from "../parts/files.js";
import { optionFields, typed } from "../parts/options.js";
import { workspace } from "../parts/workspace.js";

const FIRST_CHOICE = ["auto", "ct"];

/** "perfb:m=2, pw-ct:dual_graph=full", as on the command line. */
function withOwnOptions(text) {
  return text
    .split(",")
    .filter((entry) => entry.trim())
    .map((entry) => {
      const [name, ...settings] = entry.trim().split(":");
      return { name, options: typed(settings.map((setting) => [...setting.split("="), ""])) };
    });
}

/** `problems` are files, or the `id` and `name` of stored problems. */
function problemList() {
  const [element, rows] = [h("div.source.stack"), h("ul.files")];
  const list = { element, problems: [], set };
  function set(problems) {
    list.problems = problems;
    const remove = (problem) => () => {
      set(problems.filter((other) => other !== problem));
      chooser.control.focus();
    };
    fill(
      rows,
      problems.map((problem) => fileRow(problem, remove(problem))),
    );
  }
  const add = (files) => set([...list.problems, ...files]);
  const chooser = fileChooser("Add files", element, add);
  const examples = action("Add four examples", async () => add(await exampleFiles(BENCHMARK)));
  fill(element, h("div.toolbar", chooser, examples), rows);
  return list;
}

export function view({ algorithms, options }) {
  const list = problemList();
  const boxes = algorithms.map(({ name }) =>
    h("input", { type: "checkbox", value: name, checked: FIRST_CHOICE.includes(name) }),
  );
  const variants = h("input", {
    name: "variants",
    placeholder: "perfb:m=2, pw-ct:dual_graph=full",
  });
  const [main, more] = [optionFields(options), optionFields(options)];
  const failure = h("div");
  main.show(["solutions", "time_limit"]);
  more.show(["var_order", "branching"]);

  async function start() {
    const chosen = [
      ...boxes.filter((box) => box.checked).map((box) => box.value),
      ...withOwnOptions(variants.value),
    ];
    if (!list.problems.length)
      throw new ApiError({ title: "No problem yet", detail: "Add files, or the examples." });
    if (!chosen.length)
      throw new ApiError({ title: "No algorithm yet", detail: "Tick at least one." });
    const shared = typed([...main.pairs(), ...more.pairs()]);
    location.hash = `#/compare/${await startComparison(list.problems, chosen, shared)}`;
  }

  /** An empty form takes the problems and algorithms of the comparison on show. */
  function adopt({ runs, algorithms: labels, options: shared }) {
    if (list.problems.length) return;
    const names = new Map(runs.map((run) => [run.problem_id, run.problem]));
    list.set([...names].map(([id, name]) => ({ id, name })));
    for (const box of boxes) box.checked = labels.includes(box.value);
    main.set(shared);
    more.set(shared);
  }

  const labels = algorithms.map(({ name, description }, index) =>
    h("label.check", { title: description }, boxes[index], name),
  );
  const form = taskForm(
    failure,
    start,
    h(
      "p.muted",
      "Each algorithm solves each problem. You see which is quickest, and whether they agree.",
    ),
    list.element,
    h("fieldset", h("legend.label", "Algorithms"), h("div.algorithms", labels)),
    failure,
    h("div.submit", main.element, h("button.primary", "Compare")),
    disclosure(
      "More options",
      field("More algorithms, with options of their own", variants),
      more.element,
    ),
  );
  form.classList.add("comparing");
  const show = (output, id, signal) => showComparison(output, id, signal, adopt);
  return workspace(form, ["Compare algorithms", "Another comparison"], show);
}
