// Recent jobs, and one job by its link.

import { call, isUnderWay, send } from "../api.js";
import { showJob } from "../answer/job.js";
import { outcome } from "../answer/verdict.js";
import { button, field, fill, h, select, table } from "../dom.js";
import { duration, moment } from "../format.js";
import { action, attempt, badge } from "../parts/feedback.js";

const PAGE_SIZE = 25;
const REFRESH_MILLISECONDS = 1500;
const FILTERS = {
  state: ["queued", "running", "finished", "failed", "cancelled"],
  kind: ["solve", "preprocess", "configure"],
};

function jobRow(job) {
  return [
    h("a", { href: `#/jobs/${job.id}` }, job.id.slice(0, 8)),
    job.filename ?? job.problem_id.slice(0, 8),
    job.kind,
    job.options.algorithm,
    badge(outcome(job)),
    job.started_at && job.ended_at
      ? duration((new Date(job.ended_at) - new Date(job.started_at)) / 1000)
      : "",
    moment(job.created_at),
  ];
}

function showList(place, signal) {
  const [state, kind] = Object.entries(FILTERS).map(([name, values]) =>
    select([["", "any"], ...values.map((value) => [value, value])], { name }),
  );
  const list = h("div");
  const newer = button("button", "Newer", () => turn(cursors.slice(0, -1)));
  const older = button("button", "Older", () => turn([...cursors, next]));
  let cursors = [];
  let next = null;
  let timer = null;
  let latest = 0;

  async function load() {
    const request = ++latest;
    const asked = {
      limit: PAGE_SIZE,
      state: state.value,
      kind: kind.value,
      cursor: cursors.at(-1),
    };
    const page = await call("v1/jobs", {
      query: Object.entries(asked).filter(([, value]) => value),
      signal,
    });
    if (request !== latest) return;
    next = page.next_cursor;
    newer.disabled = !cursors.length;
    older.disabled = !next;
    const focused = list.contains(document.activeElement) && document.activeElement.hash;
    const header = ["Job", "Problem", "Kind", "Algorithm", "State", "Time", "Created"];
    fill(
      list,
      page.jobs.length
        ? table("Jobs", header, page.jobs.map(jobRow))
        : h("p.muted", "There are no such jobs."),
    );
    [...list.querySelectorAll("a")].find((link) => link.hash === focused)?.focus();
    if (page.jobs.some(isUnderWay)) timer = setTimeout(() => turn(cursors), REFRESH_MILLISECONDS);
  }

  function turn(to) {
    clearTimeout(timer);
    cursors = to;
    attempt(list, load);
  }

  state.onchange = kind.onchange = () => turn([]);
  const filters = h("div.row", field("State", state), field("Kind", kind));
  fill(
    place,
    h(
      "div.card.stack",
      h("div.heading", h("h1", "Recent jobs"), filters),
      list,
      h("div.row", newer, older),
    ),
  );
  turn([]);
}

export function view() {
  const element = h("div.single.stack");
  return {
    element,
    open(id, signal) {
      if (!id) return showList(element, signal);
      const place = h("div");
      const edit = h("a.button", { href: `#/solve/${id}` }, "Open in the editor");
      const forget = async () => {
        if (!confirm("Delete this job and its result?")) return;
        await send(`v1/jobs/${id}`, { method: "DELETE" });
        location.hash = "#/jobs";
      };
      fill(
        element,
        h(
          "div.heading",
          h("a", { href: "#/jobs" }, "← Recent jobs"),
          h("div.row", edit, action("Delete", forget)),
        ),
        place,
      );
      showJob(place, id, signal);
    },
  };
}
