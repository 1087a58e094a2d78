// Lists that stay quick however long they are, because they draw a part at a time.

import { button, fill, h } from "../dom.js";
import { number } from "../format.js";

const BATCH = 100;

/** Draws the first `size` items into `container`. Returns a button for more, hidden at the end. */
export function inBatches(container, items, draw, size = BATCH) {
  let shown = 0;
  function add() {
    const added = items.slice(shown, shown + size).map(draw);
    container.append(...added);
    shown += added.length;
    more.textContent = `Show more (${number(items.length - shown)} left)`;
    more.hidden = shown === items.length;
    return added[0];
  }
  const more = button("button.more", "", () => {
    const first = add();
    first.tabIndex = -1; // The keyboard goes on from what is new.
    first.focus();
  });
  add();
  return more;
}

export const searchBox = (label, oninput) =>
  h("input", { type: "search", placeholder: label, "aria-label": label, oninput });

/** Whether each word of the search occurs in `text`. */
export function matcher(search) {
  const parts = search.toLowerCase().split(/\s+/);
  return (text) => parts.every((part) => text.toLowerCase().includes(part));
}

/** `entries` are pairs that start with a name. Many of them get a search box. */
export function namedList(selector, entries, draw) {
  const place = h("div.stack");
  const show = (search) => {
    const [container, matches] = [h(selector), matcher(search)];
    const found = entries.filter(([name]) => matches(name));
    fill(
      place,
      container,
      inBatches(container, found, draw),
      !found.length && search && h("p.muted", "Nothing matches."),
    );
  };
  show("");
  const search = searchBox("Search by name", () => show(search.value));
  return h("div.stack", entries.length > BATCH && search, place);
}
