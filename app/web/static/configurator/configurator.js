// A configurator: choose options, see what stays possible, and ask why the rest is not.

import { choiceText, conflictView } from "../answer/conflict.js";
import { button, fill, h } from "../dom.js";
import { attempt } from "../parts/feedback.js";
import { addressOf } from "./address.js";
import { ask } from "./ask.js";
import { variableRows } from "./rows.js";
import { summaryView } from "./summary.js";

const COUNT_SECONDS = 5;
const MOST_ALTERNATIVES = 12;

const without = (choices, name) => new Map([...choices].filter(([other]) => other !== name));

const sameChoices = (a, b) =>
  a.size === b.size && [...a].every(([name, value]) => b.get(name) === value);

export class Configurator {
  choices = new Map();
  /** The choices with those that are still being checked: a quick second click builds on them. */
  wanted = this.choices;
  /** For a chosen variable, the result without that choice. It says what a swap would lead to. */
  alternatives = new Map();
  question = new AbortController();
  explanation = h("div.explanation", { tabindex: -1 });

  /** `first` is the result with no choice made. */
  constructor(problem, first) {
    Object.assign(this, { problem, first, result: first });
    this.rows = variableRows(this, first.domains);
    this.summary = summaryView(this);
    this.list = h("section.card.stack.features", { "aria-label": "Options" }, this.rows.element);
    this.element = h(
      "div.configurator",
      h("div.summary", this.summary.totals, this.summary.choices),
      this.list,
    );
    this.summary.update();
  }

  /** Shows the choices of an address, and answers clicks until `signal` says that the user left. */
  open(choices, signal) {
    signal.addEventListener("abort", () => this.question.abort());
    return this.change(choices, undefined, "replaceState");
  }

  /** With `value` undefined, it undoes the choice. */
  choose(name, value) {
    const choices = without(this.wanted, name);
    return this.change(value === undefined ? choices : choices.set(name, value), name);
  }

  /** Takes `choices` if they can be met. If not, says why at `name`, and keeps those from before. */
  async change(choices, name, record = "pushState") {
    this.question.abort();
    const { signal } = (this.question = new AbortController());
    const news = h("div");
    this.wanted = choices;
    this.list.ariaBusy = "true";
    await attempt(news, async () => {
      const result = choices.size ? await ask(this.problem, choices, signal) : this.first;
      if (result.status === "unsat") return fill(news, this.why(result.conflict, choices, name));
      // What the variable's other options lead to does not depend on which of them is chosen.
      const known = this.choices.has(name) ? this.alternatives.get(name) : this.result;
      const isOnlyChange = sameChoices(without(choices, name), without(this.choices, name));
      this.alternatives = new Map(known && isOnlyChange ? [[name, known]] : []);
      Object.assign(this, { choices, result, count: undefined });
    });
    if (signal.aborted) return;
    this.wanted = this.choices;
    const address = addressOf(this.problem.id, this.choices, this.problem.data);
    if (!news.firstChild && address !== location.hash) history[record](null, "", address);
    this.list.ariaBusy = "false";
    this.rows.refilter();
    this.rows.update();
    this.summary.update();
    this.explain(news.firstChild, name);
    this.countProducts(signal);
    this.findAlternatives(signal);
  }

  /** Shows `content` under the row of `name`, or above all rows. Null closes it. */
  explain(content, name) {
    const { explanation } = this;
    if (explanation.contains(document.activeElement))
      (explanation.closest(".variable") ?? this.list).querySelector("button, input").focus();
    fill(explanation, content);
    if (!content) return explanation.remove();
    const row = this.rows.rowOf(name);
    if (row) row.append(explanation);
    else this.list.prepend(explanation);
    explanation.focus({ preventScroll: true });
    explanation.scrollIntoView({ block: "nearest" });
  }

  why(conflict, choices, name) {
    const rivals = Object.keys(conflict?.assume ?? {}).filter((other) => other !== name);
    const isChoice = choices.has(name);
    const instead = (rival) =>
      button("button", `Give up ${rival}${isChoice ? " for it" : ""}`, () =>
        this.change(without(choices, rival), name),
      );
    const close = () => this.explain(null);
    return h(
      "div.callout.warn",
      { role: "alert", onkeydown: ({ key }) => key === "Escape" && close() },
      h(
        "strong",
        isChoice
          ? `Why not ${choiceText(name, choices.get(name))}?`
          : "No product has all these choices",
      ),
      conflict
        ? conflictView(conflict)
        : h("p", "It cannot be met, but the job stopped before it found out why."),
      h("div.row", rivals.map(instead), button("button", "Close", close)),
    );
  }

  /** Counting can take far longer than the rest, so nothing waits for it. */
  async countProducts(signal) {
    if (this.count === undefined) {
      this.summary.showCount(undefined);
      const options = { count: true, time_limit: COUNT_SECONDS };
      const result = await ask(this.problem, this.choices, signal, options).catch(() => null);
      if (signal.aborted) return;
      this.count = result?.count ?? null;
    }
    this.summary.showCount(this.count);
  }

  /** Without an answer, a rival option stays neither offered nor ruled out, and a click decides. */
  async findAlternatives(signal) {
    const names = [...this.choices.keys()].filter((name) => this.rows.rowOf(name));
    for (const name of names.reverse().slice(0, MOST_ALTERNATIVES)) {
      if (this.alternatives.has(name)) continue;
      const result = await ask(this.problem, without(this.choices, name), signal).catch(() => null);
      if (!result || signal.aborted) return;
      this.alternatives.set(name, result);
      this.rows.update();
    }
  }
}
