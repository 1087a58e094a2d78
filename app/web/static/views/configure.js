// Take a catalogue, and show its configurator.

import { conflictView } from "../answer/conflict.js";
import { call, storeProblem } from "../api.js";
import { addressOf, readQuery } from "../configurator/address.js";
import { ask } from "../configurator/ask.js";
import { Configurator } from "../configurator/configurator.js";
import { descriptionPanel } from "../configurator/description.js";
import { fill, h } from "../dom.js";
import { CATALOGUES } from "../examples.js";
import { attempt, errorBox, taskForm, waiting } from "../parts/feedback.js";
import { problemSource } from "../parts/source.js";

const MOST_DESCRIBED_AT_ONCE = 200; // Variables.
const PLACEHOLDER =
  "Drop a workbook or a feature model here, or paste a catalogue as CSV, UVL or JSON.";

export function view() {
  const source = problemSource(CATALOGUES, PLACEHOLDER);
  const [element, failure] = [h("div"), h("div")];
  let sent = null; // The id of the problem in the form.
  let shown = null; // It is kept, so that Back and Forward only change the choices.

  async function start() {
    const { file, data } = await source.fields();
    try {
      sent = await storeProblem(file);
    } catch (error) {
      throw source.markError(error);
    }
    location.hash = addressOf(sent, new Map(), data);
  }

  async function build(problem, signal) {
    const [{ filename }, first] = await Promise.all([
      call(`v1/problems/${problem.id}`, { signal }),
      ask(problem, new Map(), signal),
    ]);
    const configurator = first.status === "unsat" ? null : new Configurator(problem, first);
    const isSmall = first.problem.variables <= MOST_DESCRIBED_AT_ONCE;
    const description = !problem.data && descriptionPanel(problem.id, isSmall);
    const help = "Options that no longer fit are struck out. Click one to ask why.";
    const page = h(
      "div.catalogue.stack",
      h(
        "header.heading",
        h(
          "div.stack.tight",
          h("h1", `Configure ${filename || "a product"}`),
          configurator && h("p.muted", help),
        ),
        h("a", { href: "#/configure" }, "Another catalogue"),
      ),
      configurator?.element ??
        h(
          "div.callout.warn",
          h("strong", "No product can be built"),
          first.conflict && conflictView(first.conflict),
        ),
      description,
    );
    return { problem, page, configurator };
  }

  async function show(id, signal, query) {
    const { choices, data } = readQuery(query);
    if (shown?.problem.id !== id || shown.problem.data !== data) {
      fill(element, waiting("Finding what is possible…"));
      try {
        shown = await build({ id, data }, signal);
      } catch (error) {
        if (id !== sent || signal.aborted) throw error;
        location.replace("#/configure");
        return fill(failure, errorBox(source.markError(error)));
      }
    }
    if (!shown.page.isConnected) fill(element, shown.page);
    await shown.configurator?.open(choices, signal);
  }

  const form = taskForm(
    failure,
    start,
    h("h1", "Configure a product"),
    h(
      "p.muted",
      "Bring a catalogue. After each choice you see what can still be built, what it costs, and why the rest is out.",
    ),
    source.element,
    failure,
    h("div.submit", h("button.primary", "Configure")),
  );
  return {
    element,
    open(id, signal, query) {
      if (id) attempt(element, () => show(id, signal, query));
      else fill(element, h("div.workspace", form));
    },
  };
}
