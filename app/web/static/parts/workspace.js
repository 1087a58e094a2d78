// The layout of a view that has a form and an answer. Once there is an answer, it comes first.

import { fill, h } from "../dom.js";
import { waiting } from "./feedback.js";

/** `titles` are the form's when it is alone, and when it is beside an answer. */
export function workspace(form, titles, showAnswer) {
  const [output, heading] = [h("div"), h("div")];
  const element = h("div.workspace", output, form);
  form.prepend(heading);
  return {
    element,
    open(id, signal) {
      element.classList.toggle("answered", !!id);
      fill(heading, id ? h("h2", titles[1]) : h("h1", titles[0]));
      scrollTo(0, 0);
      fill(output, id && waiting("Fetching the answer…"));
      if (id) showAnswer(output, id, signal);
    },
  };
}
