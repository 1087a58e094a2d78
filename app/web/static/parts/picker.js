// Where a problem comes from: a dropped or chosen file, pasted text, or an example.

import { ApiError, send } from "../api.js";
import { button, field, fill, h, select } from "../dom.js";
import { fileSize } from "../format.js";
import { attempt } from "./feedback.js";

const EDITABLE = /\.(json|xml|csv|uvl|cnf|dimacs)$/;

/** With `several`, files add up; without, each source replaces the last. */
export function problemPicker(examples, { several = false } = {}) {
  let files = [];
  let pastedName = "pasted text";
  let loading = Promise.resolve();

  const list = h("ul.files");
  const failure = h("div");
  const chooser = h("input.unseen", { type: "file", multiple: several });
  const zone = h(
    "label.drop",
    chooser,
    h("strong", several ? "Drop files here, or choose some" : "Drop a file here, or choose one"),
    h("span.muted", "JSON, XCSP, CSV, Excel, ODS, DIMACS, UVL; also compressed"),
  );
  const menu = select([["", "Pick one…"], ...examples.map((name) => [name, name])], {
    name: "example",
  });
  const text = h("textarea", {
    name: "problem",
    rows: several ? 2 : 9,
    spellcheck: "false",
    wrap: "off",
  });

  function setFiles(next) {
    files = next;
    fill(
      list,
      files.map((file) => {
        const remove = () => {
          setFiles(files.filter((other) => other !== file));
          chooser.focus();
        };
        return h(
          "li",
          h("span.name", file.name),
          h("span.muted", fileSize(file.size)),
          button("button.quiet", "×", remove, { "aria-label": `Remove ${file.name}` }),
        );
      }),
    );
  }

  function add(added) {
    if (!added.length) return;
    if (!several) text.value = "";
    setFiles(several ? [...files, ...added] : added.slice(0, 1));
  }

  async function loadExample(name) {
    const content = await (await send(`examples/${encodeURIComponent(name)}`)).blob();
    const source = !several && EDITABLE.test(name) ? await content.text() : null;
    if (!several && menu.value !== name) return; // Another source was given meanwhile.
    if (source === null) return add([new File([content], name)]);
    text.value = source;
    pastedName = name;
    setFiles([]);
  }

  menu.onchange = () => {
    const name = menu.value;
    if (several) menu.value = "";
    if (name) loading = loading.then(() => attempt(fill(failure), () => loadExample(name)));
  };
  chooser.onchange = () => {
    add([...chooser.files]);
    chooser.value = menu.value = "";
  };
  text.oninput = () => {
    menu.value = "";
    if (!several) setFiles([]);
  };
  zone.ondragover = (event) => {
    event.preventDefault();
    zone.classList.add("over");
  };
  zone.ondragleave = () => zone.classList.remove("over");
  zone.ondrop = (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    add([...event.dataTransfer.files]);
    menu.value = "";
  };

  return {
    element: h(
      "div.stack",
      zone,
      list,
      field("Example", menu),
      field("Or paste a problem", text),
      failure,
    ),

    async files() {
      await loading;
      const all = text.value.trim() ? [...files, new File([text.value], pastedName)] : files;
      if (all.length) return all;
      throw new ApiError({
        title: "No problem yet",
        detail: "Drop a file, paste a problem or pick an example.",
      });
    },

    /** Selects the pasted line that an error's location names. */
    reveal(location) {
      const line = Number(location?.match(/^line (\d+)/)?.[1]);
      const lines = text.value.split("\n");
      if (!text.value || !(line >= 1 && line <= lines.length)) return;
      const start = lines.slice(0, line - 1).reduce((sum, { length }) => sum + length + 1, 0);
      text.focus({ preventScroll: true });
      text.setSelectionRange(start, start + lines[line - 1].length);
      text.scrollTop = ((line - 3) / lines.length) * text.scrollHeight;
    },
  };
}
