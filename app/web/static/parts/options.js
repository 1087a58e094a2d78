// Form fields for solver options, built from their schema.

import { field, h, select } from "../dom.js";
import { title } from "../format.js";

function control(name, schema, preset) {
  const choices = (schema.anyOf ?? [schema]).find((part) => part.enum)?.enum;
  if (choices) {
    const others = choices.filter((choice) => choice !== preset).map((choice) => [choice, choice]);
    return select([["", preset ?? "default"], ...others], { name });
  }
  if (name === "assume" || name === "hint")
    return h("textarea", { name, rows: 2, placeholder: "name=value, one a line" });
  if (name === "data") return h("textarea", { name, rows: 2, placeholder: "n = 8;" });
  return h("input", { name, placeholder: preset ?? "default", autocomplete: "off" });
}

/** Fields keep their entries while they are hidden, but only those on show are sent. */
export function optionFields(schemas) {
  const entries = new Map();
  const element = h("div.fields");
  const controls = () => [...element.querySelectorAll("[name]")];
  return {
    element,

    /** `presets` has the defaults that the chosen algorithm sets. */
    show(names, presets = {}) {
      for (const { name, value } of controls()) entries.set(name, value);
      element.replaceChildren(
        ...names.map((name) => {
          const input = control(name, schemas[name], presets[name] ?? schemas[name].default);
          input.value = entries.get(name) ?? "";
          if (input.selectedIndex === -1) input.selectedIndex = 0;
          const label = name === "time_limit" ? "Time limit, seconds" : title(name);
          return field(label, input, schemas[name].description);
        }),
      );
    },

    /** Pairs of a name and a text, as in a query string. */
    pairs: () =>
      controls().flatMap(({ name, value }) =>
        (name === "data" ? [value] : value.split("\n"))
          .map((line) => [name, line.trim()])
          .filter(([, text]) => text),
      ),
  };
}

/** Pairs of texts as the options of a JSON body. */
export const typed = (pairs) =>
  Object.fromEntries(
    pairs.map(([name, text]) => [name, /^-?\d*\.?\d+$/.test(text) ? Number(text) : text]),
  );
