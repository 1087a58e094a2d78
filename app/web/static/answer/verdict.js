// How a job turned out, in plain words.

import { counted, largeCount, number, words } from "../format.js";

const UNDER_WAY = { queued: "Waiting for a worker", running: "Searching…" };

/** Of a job or of a comparison's run. Preprocessing is not meant to give an answer. */
export function outcome({ kind, state, status }) {
  const tellsMore = state === "finished" && (kind !== "preprocess" || status === "unsat");
  return tellsMore ? status : state;
}

export function headline({ kind, state, options, result }) {
  if (!result)
    return (
      UNDER_WAY[state] ??
      (state === "failed" ? "It could not be solved" : "Stopped before it began")
    );
  if (result.status === "unsat") return "No solution exists";
  if (kind === "preprocess" && result.domains) {
    const { values_removed, tuples_removed } = result.stats;
    return `Removed ${counted(values_removed, "value")} and ${counted(tuples_removed, "row")}`;
  }
  if (result.status === "unknown") return "Stopped before an answer";
  if (kind === "configure")
    return result.count > 1 ? `${largeCount(result.count)} solutions` : "There is a solution";
  if (result.objective !== null)
    return result.status === "optimal" ? "The best possible solution" : "The best solution found";
  const found = counted(result.solution_count, "solution");
  const exhausted = options.solutions === "all" || result.solution_count < options.solutions;
  return exhausted && !result.stopped_by ? `Exactly ${found}` : `Found ${found}`;
}

/** What the objective and the bound say, or null if there is no objective. */
export function standing({ objective = null, bound = null }) {
  if (objective === null) return null;
  const reached = `Its objective is ${number(objective)}`;
  if (bound === null) return `${reached}.`;
  if (bound === objective) return `${reached}, and no solution has a better one.`;
  return `${reached}. A better one may exist, but none ${bound < objective ? "below" : "above"} ${number(bound)}.`;
}

export function whyStopped({ stopped_by: cause }) {
  if (cause === "cancelled") return "The search was stopped on request.";
  if (cause === "failure") return "The job failed before the search was complete.";
  return cause && `The ${words(cause)} stopped the search before it was complete.`;
}
