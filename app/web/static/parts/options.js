// Form fields for solver options, built from their schema.

import { field, h, select } from "../dom.js";
import { title } from "../format.js";

const LABELS = {
  solutions: "Solutions wanted",
  time_limit: "Time limit, seconds",
  var_order: "Variable order",
  assume: "Values to fix",
  hint: "Values to start from",
  keep: "Solutions to keep",
};
const PLACEHOLDERS = { solutions: "1, or more, or all" };

/** An option's value as it is typed. Values by variable take a line each. */
function written(value) {
  if (value?.constructor !== Object) return `${value ?? ""}`;
  const lines = Object.entries(value).flatMap(([name, choice]) =>
    choice.constructor === Object
      ? Object.entries(choice).map(
          ([end, limit]) => `${name}${end === "min" ? ">=" : "<="}${limit}`,
        )
      : [choice].flat().map((one) => (/^[<>]/.test(one) ? name + one : `${name}=${one}`)),
  );
  return lines.join("\n");
}

function control(name, schema, preset) {
  const choices = (schema.anyOf ?? [schema]).find((part) => part.enum)?.enum;
  if (choices) {
    const others = choices.filter((choice) => choice !== preset).map((choice) => [choice, choice]);
    return select([["", preset ?? "default"], ...others], { name });
  }
  if (name === "assume" || name === "hint")
    return h("textarea", { name, rows: 2, placeholder: "name=value, one a line" });
  const placeholder = PLACEHOLDERS[name] ?? preset ?? "default";
  return h("input", { name, placeholder, autocomplete: "off" });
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
          return field(LABELS[name] ?? title(name), input, schemas[name].description);
        }),
      );
    },

    /** Fills the fields on show from a job's options. */
    set(options) {
      for (const input of controls()) {
        const value = options[input.name];
        input.value = value === schemas[input.name].default ? "" : written(value);
        if (input.selectedIndex === -1) input.selectedIndex = 0;
      }
    },

    /** Pairs of a name and a text, as in a query string. */
    pairs: () =>
      controls().flatMap(({ name, value }) =>
        value
          .split("\n")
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
