// One question to the service about a catalogue.

import { ApiError, follow, isUnderWay, post } from "../api.js";
import { words } from "../format.js";

/** The result under `choices`. A question that is abandoned has its job cancelled. */
export async function ask({ id, data }, choices, signal, options = {}) {
  signal.throwIfAborted();
  const json = {
    problem_id: id,
    options: { assume: Object.fromEntries(choices), data, ...options },
  };
  let job = await post("v1/configure", { json, query: { wait: 0.5 } });
  const path = `v1/jobs/${job.id}`;
  try {
    if (isUnderWay(job)) job = await follow(path, () => {}, signal);
  } finally {
    if (isUnderWay(job)) post(`${path}/cancel`).catch(() => {});
  }
  signal.throwIfAborted();
  if (job.error) throw new ApiError(job.error);
  const { result } = job;
  if (result?.status === "unsat" || result?.domains) return result;
  const cause = words(result?.stopped_by ?? "cancelled");
  throw new ApiError({
    title: "No exact answer",
    detail: `The job stopped before it had one: ${cause}.`,
  });
}

/** The attribute that options are labelled with: a price if there is one, else the first. */
export function mainAttribute({ totals }) {
  const names = Object.keys(totals ?? {});
  return names.find((name) => /price|cost/i.test(name)) ?? names[0];
}
