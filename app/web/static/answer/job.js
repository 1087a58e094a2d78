// One job, followed from the queue to its result.

import { follow, isUnderWay } from "../api.js";
import { fill, h } from "../dom.js";
import { moment } from "../format.js";
import { announce, attempt, badge, errorBox } from "../parts/feedback.js";
import { convergenceChart, progressView } from "./progress.js";
import { resultView } from "./result.js";
import { headline, outcome, standing, whyStopped } from "./verdict.js";

/**
 * `onFirstSight(job)` is told of the job at once. `onEnd(job)` may return the job's error in other
 * words. `about` is shown under the headline.
 */
export function showJob(place, id, signal, { onFirstSight, onEnd, about } = {}) {
  const path = `v1/jobs/${id}`;
  const heading = h("div.stack.tight");
  const chart = convergenceChart(signal);
  const progress = progressView(path, chart.element, signal);
  const [body, footer] = [h("div.stack.roomy"), h("p.muted.small")];
  const card = h(
    "article.card.stack.roomy",
    { tabindex: -1 },
    h("header.stack.tight", heading, about),
    body,
    footer,
  );
  let state = null;

  function update(job) {
    if (state === null) {
      fill(place, card);
      const link = h("a", { href: `#/jobs/${id}` }, `Job ${id.slice(0, 8)}`);
      fill(footer, link, job.filename && ` on ${job.filename}`, `, ${moment(job.created_at)}`);
      if (isUnderWay(job)) fill(body, progress.element);
      onFirstSight?.(job);
    }
    if (job.state !== state) {
      const sentences = job.result
        ? [standing(job.result), whyStopped(job.result)].filter(Boolean)
        : [];
      fill(
        heading,
        h("div.heading", h("h1", headline(job)), badge(outcome(job))),
        sentences.length > 0 && h("p.verdict", sentences.join(" ")),
      );
      announce([headline(job), ...sentences].join(". "));
    }
    state = job.state;
    chart.add(job);
    if (isUnderWay(job)) progress.update(job);
  }

  return attempt(place, async () => {
    const job = await follow(path, update, signal);
    const failure = h("div", job.error && errorBox(job.error));
    const hadFocus = body.contains(document.activeElement);
    fill(body, failure, job.result && resultView(job, chart.element));
    if (hadFocus) card.focus({ preventScroll: true });
    const reworded = await onEnd?.(job);
    if (reworded) fill(failure, errorBox(reworded));
  });
}
