/** The text of a document, in CodeMirror. Its lines always end in line feeds. */
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { syntaxHighlighting } from "@codemirror/language";
import { lintGutter, setDiagnostics } from "@codemirror/lint";
import { search, searchKeymap } from "@codemirror/search";
import { Compartment, EditorState, type Extension } from "@codemirror/state";
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import type { Format } from "../../api/types.ts";
import type { Problem } from "./check.ts";
import { element, PRIVATE } from "./dom.ts";
import { languageOf } from "./languages.ts";

export interface TextViewOptions {
  readOnly: boolean;
  /** Lets CodeMirror's own styles pass the content security policy. */
  styleNonce: string;
  onChange: () => void;
}

export class TextView {
  readonly element = element("div", { class: "text-view" });
  readonly #view: EditorView;
  readonly #language = new Compartment();
  readonly #extensions: Extension;

  constructor({ readOnly, styleNonce, onChange }: TextViewOptions) {
    this.#extensions = [
      EditorView.cspNonce.of(styleNonce),
      EditorView.contentAttributes.of({ ...PRIVATE, "aria-label": "The document's text", tabindex: "0" }),
      EditorView.lineWrapping,
      EditorView.updateListener.of((update) => update.docChanged && onChange()),
      EditorState.readOnly.of(readOnly),
      lintGutter(),
      lineNumbers(),
      // A no-break space in a password looks like any other.
      highlightSpecialChars({ addSpecialChars: /[\u00a0\u2007\u202f\u2060]/ }),
      history(),
      search({ top: true }),
      // Tab is not bound, so that the keyboard can always leave.
      keymap.of([...defaultKeymap, ...historyKeymap, ...searchKeymap]),
      syntaxHighlighting(classHighlighter),
    ];
    this.#view = new EditorView({ state: this.#stateOf(""), parent: this.element });
    // CodeMirror makes the fields of its search itself, and people search for values.
    this.element.addEventListener("focusin", ({ target }) => {
      if (target instanceof HTMLInputElement) for (const pair of Object.entries(PRIVATE)) target.setAttribute(...pair);
    });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  /** It can be undone like any typing. */
  set text(text: string) {
    this.#view.dispatch({ changes: { from: 0, to: this.#view.state.doc.length, insert: text } });
  }

  /** Another text starts another undo history, because undoing would bring back text without its encoding. */
  reset(text: string, format: Format): void {
    if (text !== this.text) this.#view.setState(this.#stateOf(text));
    this.#view.dispatch({ effects: this.#language.reconfigure(languageOf(format)) });
  }

  mark(problems: readonly Problem[]): void {
    const { state } = this.#view;
    const diagnostics = problems.flatMap(({ line, kind, message }) => {
      if (line === undefined) return [];
      const { from, to } = state.doc.line(Math.min(line, state.doc.lines));
      return [{ from, to, message, severity: kind === "refusal" ? ("error" as const) : ("warning" as const) }];
    });
    this.#view.dispatch(setDiagnostics(state, diagnostics));
  }

  goTo(line: number): void {
    const { doc } = this.#view.state;
    const anchor = doc.line(Math.min(line, doc.lines)).from;
    this.#view.dispatch({ selection: { anchor }, effects: EditorView.scrollIntoView(anchor, { y: "center" }) });
    this.#view.focus();
  }

  destroy(): void {
    this.#view.destroy();
  }

  #stateOf(doc: string): EditorState {
    return EditorState.create({ doc, extensions: [this.#extensions, this.#language.of([])] });
  }
}
