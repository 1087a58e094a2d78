// A configurator's address: #/configure/ID?colour=red&wheel=28, and then maybe ?data=...

import { fromJson, toJson } from "../api.js";

function parsed(text) {
  try {
    const value = fromJson(text);
    return typeof value === "object" ? text : value;
  } catch {
    return text;
  }
}

/** A string stands bare, unless it would then be read as something else, as "28" would. */
const written = (value) => (parsed(value) === value && value.trim ? value : toJson(value));

/** `choices` maps names to values. `data` is for a MiniZinc model. */
export function addressOf(problemId, choices, data) {
  const pairs = new URLSearchParams([...choices].map(([name, value]) => [name, written(value)]));
  const rest = data
    ? `?${pairs}?${new URLSearchParams({ data })}`
    : choices.size
      ? `?${pairs}`
      : "";
  return `#/configure/${problemId}${rest}`;
}

export function readQuery(query) {
  const [pairs, rest] = query.split("?").map((part) => new URLSearchParams(part));
  const choices = new Map([...pairs].map(([name, text]) => [name, parsed(text)]));
  return { choices, data: rest?.get("data") ?? null };
}
