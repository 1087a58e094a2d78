// A CodeMirror editor. In a shadow root it uses adopted style sheets, which the CSP allows.

import { h } from "../dom.js";
import * as cm from "../vendor/codemirror.min.js";
import { minizinc } from "./minizinc.js";
import { placeOfError, placeOfRule } from "./places.js";

const LANGUAGES = { json: cm.json(), xml: cm.xml(), minizinc: minizinc(), plain: [] };
const MOST_RULES_MARKED = 100;

const THEME = cm.EditorView.theme({
  "&": { height: "100%", fontSize: "var(--code-size)" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { fontFamily: "var(--mono)", lineHeight: "1.6" },
  ".cm-content": { padding: "0.6rem 0", caretColor: "var(--text)" },
  ".cm-line": { paddingLeft: "calc(6ch + 6px)", textIndent: "-6ch" }, // Wrapped lines hang.
  ".cm-gutters": { border: "none", background: "var(--sunk)", color: "var(--muted)" },
  ".cm-lineNumbers .cm-gutterElement": { padding: "0 0 0 0.6rem" },
  ".cm-placeholder": { textIndent: "0", color: "var(--muted)" },
  ".cm-tooltip, .cm-panels": { background: "var(--card)", color: "var(--text)" },
  ".cm-textfield, .cm-button": { background: "var(--card)", color: "var(--text)" },
  ".cm-diagnostic": { maxWidth: "min(28rem, 80vw)" },
  ".cm-lintRange-error": { backgroundColor: "var(--bad-wash)" },
  ".cm-lintRange-warning": { backgroundColor: "var(--warn-wash)" },
  ".tok-propertyName, .tok-typeName": { color: "var(--code-name)" },
  ".tok-string": { color: "var(--code-string)" },
  ".tok-number, .tok-bool": { color: "var(--code-number)" },
  ".tok-keyword": { color: "var(--code-keyword)" },
  ".tok-comment": { color: "var(--muted)", fontStyle: "italic" },
});

/**
 * `languageOf(text)` names one of `LANGUAGES`. `onChange(isAllNew)` follows each edit. Tab is left
 * to the browser, so that the keyboard is never trapped, and Ctrl+Enter submits the form around.
 */
export function codeEditor({ label, placeholder, languageOf, onChange = () => {} }) {
  const element = h("code-editor.editor");
  const root = element.attachShadow({ mode: "open" });
  const language = new cm.Compartment();
  let hasError = false;
  const text = () => view.state.doc.toString();
  const submit = () => (element.closest("form").requestSubmit(), true);

  function afterEdit({ docChanged, changes }) {
    if (!docChanged) return;
    let isAllNew = true;
    changes.iterGaps(() => (isAllNew = false));
    if (hasError) mark([]); // It may be mended now.
    onChange(isAllNew);
    detectLanguage();
  }

  function detectLanguage() {
    const wanted = LANGUAGES[languageOf(text())];
    if (wanted !== language.get(view.state))
      view.dispatch({ effects: language.reconfigure(wanted) });
  }

  const view = new cm.EditorView({
    root,
    parent: root,
    extensions: [
      THEME,
      language.of([]),
      cm.lineNumbers(),
      cm.lintGutter(),
      cm.history(),
      cm.bracketMatching(),
      cm.indentOnInput(),
      cm.syntaxHighlighting(cm.classHighlighter),
      cm.placeholder(placeholder),
      cm.keymap.of([
        { key: "Mod-Enter", run: submit },
        ...cm.defaultKeymap,
        ...cm.historyKeymap,
        ...cm.searchKeymap,
        ...cm.lintKeymap,
      ]),
      cm.EditorView.lineWrapping,
      cm.EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" }),
      cm.EditorView.updateListener.of(afterEdit),
    ],
  });

  function mark(diagnostics) {
    hasError = diagnostics[0]?.severity === "error";
    view.dispatch(cm.setDiagnostics(view.state, diagnostics));
  }

  return {
    element,
    text,
    detectLanguage,
    focus: () => view.focus(),
    clearMarks: () => mark([]),

    /** It can be undone like any edit, so no draft is lost. */
    setText(insert) {
      const changes = { from: 0, to: view.state.doc.length, insert };
      view.dispatch({ changes, userEvent: "input.open" }); // So named, it is an undo step of its own.
      mark([]);
      view.scrollDOM.scrollTop = 0;
    },

    /** Marks the place and puts the cursor there. Returns its line, or null if there is none. */
    markError(location, message) {
      const place = placeOfError(view.state, location);
      if (!place) return null;
      mark([{ ...place, severity: "error", message }]);
      const effects = cm.EditorView.scrollIntoView(place.from, { yMargin: 60 });
      view.dispatch({ selection: { anchor: place.from }, effects });
      return view.state.doc.lineAt(place.from).number;
    },

    markRules(names, message) {
      const places = names.slice(0, MOST_RULES_MARKED).map((name) => placeOfRule(view.state, name));
      mark(places.filter(Boolean).map((place) => ({ ...place, severity: "warning", message })));
    },
  };
}
