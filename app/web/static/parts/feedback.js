// Small pieces that every view uses to say how things stand.

import { fill, h, list } from "../dom.js";
import { words } from "../format.js";

const STATES = { sat: "solved", unsat: "impossible", unknown: "no answer" };

export function errorBox(error) {
  return h(
    "div.callout.bad",
    { role: "alert" },
    h("strong", error.title ?? "Something went wrong", error.location && `, at ${error.location}`),
    h("p", error.detail ?? error.message),
  );
}

/** Runs `task`, and shows in `place` how it fails. Leaving the view is no failure. */
export async function attempt(place, task) {
  try {
    await task();
  } catch (error) {
    if (error.name !== "AbortError") fill(place, errorBox(error));
  }
}

/** Wraps `task` so that it never runs twice at once, and `element` is busy meanwhile. */
export const exclusive = (element, failure, task) => async (event) => {
  event.preventDefault();
  if (element.ariaBusy === "true") return;
  element.ariaBusy = "true";
  await attempt(fill(failure), task);
  element.ariaBusy = "false";
  failure.firstChild?.scrollIntoView({ block: "nearest" });
};

/** A button whose task can fail. */
export function action(label, task, selector = "button") {
  const [control, failure] = [h(selector, { type: "button" }, label), h("div")];
  control.onclick = exclusive(control, failure, task);
  return h("div.stack", control, failure);
}

/** A form that shows in `failure`, which is among its children, how `task` fails. */
export function taskForm(failure, task, ...children) {
  const form = h("form.card.stack", children);
  form.onsubmit = exclusive(form, failure, task);
  return form;
}

export const badge = (state) =>
  h("span.badge", { "data-state": state }, STATES[state] ?? words(state));

/** `figures` are pairs of a label and a value. A null value is left out. */
export const tiles = (figures, selector = "dl.tiles") =>
  h(
    selector,
    figures.map(([label, value]) =>
      value === null ? null : h("div", h("dt", label), h("dd", value)),
    ),
  );

export const notes = (texts) =>
  texts.length > 0 && list("ul.notes", texts, { "aria-label": "Notes" });

export const waiting = (text) =>
  h("div.card.stack", h("p.muted", text), h("progress", { "aria-label": text }));

export const disclosure = (summary, ...children) =>
  h("details", h("summary", summary), h("div.stack", children));

/** Tells a screen reader. It would miss a live region that arrives together with its text. */
export const announce = (text) => fill(document.getElementById("announcement"), text);
