// One problem as the user gives it: text in the editor, or a file that is sent as it is.

import { ApiError, call, send, toJson } from "../api.js";
import { fill, h, select } from "../dom.js";
import { codeEditor } from "../editor/editor.js";
import { exampleFiles } from "../examples.js";
import { attempt } from "./feedback.js";
import { fileChooser, fileRow } from "./files.js";

const MOST_EDITED_BYTES = 1e6;
const UNNAMED = "untitled";
const MINIZINC_ITEM =
  /^\s*(include\s*"|var\s.*:|constraint[\s(].*[;(]|solve\s.*;|enum\s+\w+\s*[;=]|array\s*\[|(int|bool)\s*:)/m;

function languageOf(text, name) {
  const first = text.match(/\S/)?.[0];
  if (first === "{") return "json";
  if (first === "<") return "xml";
  return /\.[mf]zn$/i.test(name) || MINIZINC_ITEM.test(text.slice(0, 2 ** 16))
    ? "minizinc"
    : "plain";
}

/** Null for a file that is large, binary or not in UTF-8, which editing could damage. */
async function editableText(file) {
  if (file.size > MOST_EDITED_BYTES) return null;
  try {
    const text = new TextDecoder("utf-8", { fatal: true }).decode(await file.arrayBuffer());
    return /\0|^\s*<\?xml[^>]*encoding=.(?!utf-8)/i.test(text) ? null : text;
  } catch {
    return null;
  }
}

export function problemSource(examples, placeholder) {
  let name = UNNAMED;
  let attached = null; // A File, or the `id`, `name` and `size` of a stored problem.
  let version = 0; // It counts changes, so that a slow download replaces nothing newer.
  let loading = Promise.resolve();

  const editor = codeEditor({
    label: "Problem",
    placeholder,
    languageOf: (text) => languageOf(text, name),
    onChange(isAllNew) {
      version++;
      menu.value = "";
      if (isAllNew) name = UNNAMED; // The old name's suffix would say how to read the new text.
      refresh();
    },
  });
  const data = codeEditor({
    label: "Data",
    placeholder: "The model's parameters, such as: n = 8;",
    languageOf: (text) => (/^\s*\{/.test(text) ? "json" : "minizinc"),
  });
  const title = h("span.file-name");
  const attachment = h("ul.files");
  const dataPane = h("div.data-pane", h("span.label", "Data for the model"), data.element);
  const failure = h("div");
  const menu = select([["", "Examples…"], ...examples.map(([label], index) => [index, label])], {
    name: "example",
    "aria-label": "Example",
  });
  const element = h("div.source.stack");

  function refresh() {
    const detach = () => {
      menu.value = "";
      show(null, "");
      editor.focus();
    };
    title.textContent = attached || name === UNNAMED ? "" : name;
    fill(attachment, attached && fileRow(attached, detach));
    editor.element.hidden = attached !== null;
    dataPane.hidden = attached
      ? !/\.mzn/i.test(attached.name) && !data.text()
      : languageOf(editor.text(), name) !== "minizinc";
  }

  function show(file, text, dataText = "") {
    const picked = menu.value;
    attached = text === null ? file : null;
    if (text !== null) editor.setText(text);
    data.setText(dataText);
    name = file?.name ?? UNNAMED;
    menu.value = picked;
    editor.detectLanguage();
    refresh();
  }

  /** `fetchFiles` gives a problem, a model with its data, or data alone. Tells if it is shown. */
  async function load(fetchFiles) {
    let isShown = false;
    const started = ++version;
    loading = attempt(fill(failure), async () => {
      const files = await fetchFiles();
      const hasModel = files.some((file) => /\.mzn$/i.test(file.name));
      const isData = (file) => (hasModel ? /\.(dzn|json)$/i : /\.dzn$/i).test(file.name);
      const [file, ...surplus] = files.filter((file) => !isData(file));
      if (surplus.length)
        throw new ApiError({
          title: "One problem at a time",
          detail: "Put the CSV files of one catalogue into a zip file, and open that.",
        });
      const dataTexts = await Promise.all(files.filter(isData).map((part) => part.text()));
      const text = file instanceof File ? await editableText(file) : null;
      if (version !== started) return;
      if (file) show(file, text, dataTexts.join("\n"));
      else data.setText(dataTexts.join("\n"));
      isShown = true;
    });
    await loading;
    return isShown;
  }

  async function filesOf({ problem_id: id, filename, options }) {
    const stored = await call(`v1/problems/${id}`);
    const name = filename || stored.filename || UNNAMED;
    const original = () => send(`v1/problems/${id}`, { query: { format: "original" } });
    const texts = [options.data ?? []].flat().map((part) => (part.trim ? part : toJson(part, 1)));
    return [
      stored.size > MOST_EDITED_BYTES
        ? { ...stored, name }
        : new File([await (await original()).blob()], name),
      ...texts.map((text) => new File([text], "data.dzn")),
    ];
  }

  menu.onchange = () => {
    const [, paths] = examples[menu.value] ?? [];
    if (paths) load(() => exampleFiles(paths));
  };
  const chooser = fileChooser("Open a file", element, (files) => {
    menu.value = "";
    load(() => files);
  });
  fill(
    element,
    h("div.toolbar", chooser, menu, title),
    failure,
    attachment,
    editor.element,
    dataPane,
  );
  refresh();

  return {
    element,
    text: () => (attached ? "" : editor.text()),

    /** Shows the problem of a job that was sent from elsewhere. */
    loadJob(job) {
      menu.value = "";
      return load(() => filesOf(job));
    },

    /** The problem and any data, as the fields of a form. */
    async fields() {
      await loading;
      editor.clearMarks();
      data.clearMarks();
      if (!attached && !editor.text().trim())
        throw new ApiError({
          title: "No problem yet",
          detail: "Open a file, write a problem or pick an example.",
        });
      const problem = attached?.id
        ? { problem_id: attached.id }
        : { file: attached ?? new File([editor.text()], name) };
      return dataPane.hidden || !data.text().trim() ? problem : { ...problem, data: data.text() };
    },

    /** Marks where the error is. Returns it with that line as its location, if there is one. */
    markError(error) {
      const [, inData, place] = (error.location ?? "").match(/^(data, )?(.*)/s);
      const pane = inData ? data : attached ? null : editor;
      const line = pane?.markError(place, error.detail);
      if (!line) return error;
      return new ApiError({ ...error, location: `line ${line}${inData ? " of the data" : ""}` });
    },

    markRules: (names, message) => attached || editor.markRules(names, message),
  };
}
