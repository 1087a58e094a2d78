// Shows the view that the address names: #/solve, #/jobs/ID, #/configure/ID?colour=red, ...

import { events, getKey, loadCapabilities, setKey } from "./api.js";
import { fill } from "./dom.js";
import { errorBox } from "./parts/feedback.js";

// Each module's `view` gives `{ element, open(id, signal, query) }`. A view is built once, so that
// its form keeps its entries, and is fetched when it is first shown.
const TITLES = new Map([
  ["home", "Rosters, schedules, catalogues and puzzles"],
  ["solve", "Solve"],
  ["configure", "Configure"],
  ["compare", "Compare"],
  ["jobs", "Jobs"],
]);

const main = document.querySelector("main");
const views = new Map();
let capabilities = null;
let visit = new AbortController();

async function show() {
  visit.abort();
  const { signal } = (visit = new AbortController());
  const [, asked, id, query] = location.hash.match(/^#\/(\w+)(?:\/(\w[\w-]*))?(?:\?(.*))?$/) ?? [];
  const name = TITLES.has(asked) ? asked : "home";
  document.title = `${TITLES.get(name)} · tuplewise`;
  for (const link of document.querySelectorAll("nav a")) {
    link.setAttribute("aria-current", link.hash === `#/${name}` ? "page" : "false");
  }
  try {
    const fetching = import(`./views/${name}.js`);
    capabilities ??= await loadCapabilities();
    const module = await fetching;
    if (signal.aborted) return;
    if (!views.has(name)) views.set(name, module.view(capabilities));
  } catch (error) {
    if (!signal.aborted) fill(main, errorBox(error));
    return;
  }
  const view = views.get(name);
  if (!view.element.isConnected) {
    const isFirst = views.size === 1;
    fill(main, view.element);
    scrollTo(0, 0);
    if (!isFirst) main.focus({ preventScroll: true });
  }
  view.open(id, signal, query ?? "");
}

function setUpKeyDialog() {
  const dialog = document.getElementById("key-dialog");
  const input = document.getElementById("key-input");
  const ask = (reason) => {
    document.getElementById("key-reason").textContent = reason;
    if (dialog.open) return;
    input.value = getKey();
    dialog.showModal();
  };
  events.addEventListener("unauthorized", () =>
    ask(getKey() ? "The service does not accept this key." : "This service needs a key."),
  );
  document.getElementById("key-button").onclick = () => ask("It is kept until this tab closes.");
  document.getElementById("key-close").onclick = () => dialog.close();
  dialog.querySelector("form").onsubmit = (event) => {
    event.preventDefault();
    setKey(input.value.trim());
    dialog.close();
    show();
  };
}

setUpKeyDialog();
addEventListener("hashchange", show);
show();
