// The service's routes. Addresses are relative, so the page also works under a path prefix.

import { saveFile } from "./dom.js";

const POLL_SECONDS = 0.3;
const OUTAGE_TRIES = 60;
const KEY_ITEM = "tuplewise-key";

export const events = new EventTarget();
export const getKey = () => sessionStorage.getItem(KEY_ITEM) ?? "";
export const setKey = (key) => sessionStorage.setItem(KEY_ITEM, key);

export const isUnderWay = (work) => work.state === "queued" || work.state === "running";

/** Has the fields of the service's errors: `title`, `status`, `detail`, `code`, `location`. */
export class ApiError extends Error {
  constructor(problem) {
    super(problem.detail);
    Object.assign(this, problem);
  }
}

// Counts and values can pass 2^53. Where the browser shows a number's source, no digit is lost.
const exactly = (_key, value, context) =>
  typeof value === "number" && !Number.isSafeInteger(value) && /^-?\d+$/.test(context?.source ?? "")
    ? BigInt(context.source)
    : value;

export const toJson = (data, indent) =>
  JSON.stringify(
    data,
    (_key, value) => (typeof value === "bigint" ? JSON.rawJSON(`${value}`) : value),
    indent,
  );

export async function send(path, { method = "GET", query, json, body, signal } = {}) {
  const headers = getKey() ? { Authorization: `Bearer ${getKey()}` } : {};
  if (json) headers["Content-Type"] = "application/json";
  const address = query ? `${path}?${new URLSearchParams(query)}` : path;
  let reply;
  try {
    reply = await fetch(address, { method, headers, signal, body: json ? toJson(json) : body });
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new ApiError({
      status: 503,
      title: "No answer",
      detail: "The service cannot be reached.",
    });
  }
  if (reply.ok) return reply;
  if (reply.status === 401) events.dispatchEvent(new Event("unauthorized"));
  const problem = await reply.json().catch(() => ({}));
  throw new ApiError({
    status: reply.status,
    detail: `The service answered ${reply.status}.`,
    ...problem,
  });
}

// A reviver is slow on big results, and few of them hold a long number.
export const fromJson = (text) =>
  JSON.parse(text, /(^|[^."\d])\d{16}/.test(text) ? exactly : undefined);

export const call = async (path, options) => fromJson(await (await send(path, options)).text());

export const post = (path, options) => call(path, { method: "POST", ...options });

/** Posts a form. `fields` are pairs of a name and a text or a file. */
export function upload(path, fields, query) {
  const body = new FormData();
  for (const [name, value] of fields) body.append(name, value);
  return post(path, { body, query });
}

export const storeProblem = async (file) => (await upload("v1/problems", [["file", file]])).id;

/** Starts a job, and returns its id. The short wait lets a small job pass long ones. */
export async function startJob(kind, fields) {
  const explain = kind === "solve" ? [["explain", true]] : [];
  return (await upload(`v1/${kind}`, [...fields, ...explain], { wait: 0.1 })).id;
}

/** Starts a comparison of `problems`, which are files or stored problems, and returns its id. */
export async function startComparison(problems, algorithms, options) {
  const problem_ids = await Promise.all(problems.map((one) => one.id ?? storeProblem(one)));
  return (await post("v1/comparisons", { json: { problem_ids, algorithms, options } })).id;
}

export async function download(path, query, name) {
  saveFile(name, await (await send(path, { query })).blob());
}

/** Polls a job or a comparison to its end, and waits out a restart of the service. */
export async function follow(path, onUpdate, signal) {
  for (let wait = 0, failures = 0; ; wait = POLL_SECONDS) {
    try {
      const work = await call(path, { query: wait ? { wait } : undefined, signal });
      failures = 0;
      onUpdate(work);
      if (!isUnderWay(work)) return work;
    } catch (error) {
      if (![502, 503, 504].includes(error.status) || ++failures > OUTAGE_TRIES) throw error;
      await new Promise((resume) => setTimeout(resume, 1000));
    }
  }
}

/** The algorithms and the options that this service has. */
export async function loadCapabilities() {
  const [{ algorithms }, options] = await Promise.all([call("v1/algorithms"), call("options")]);
  return { algorithms, options };
}
