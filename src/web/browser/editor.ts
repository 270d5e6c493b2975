/** An open document: its views, the operator's verdict on it, and what can be done with it. */
import { MAX_DOCUMENT_BYTES } from "../../render/limits.ts";
import { plural } from "../plural.ts";
import type { PageSettings } from "../protocol.ts";
import { check, isRefused, type Reading, type Verdict } from "./check.ts";
import { button, type Child, element, fill, notice } from "./dom.ts";
import { bytesOf, type Draft, isUnsaved, load } from "./draft.ts";
import { ask } from "./form.ts";
import { KeyTable } from "./key-table.ts";
import { notText, resourceView } from "./other-views.ts";
import { problemList } from "./problems.ts";
import { readingFields } from "./reading-fields.ts";
import { reviewAndSave } from "./save.ts";
import type { Store } from "./store.ts";
import { TextView } from "./text-view.ts";
import { download } from "./transfer.ts";

/** How long typing must pause before the text is checked. */
const PAUSE_MS = 300;

type View = "Keys" | "Text" | "Resource";

export class Editor {
  readonly element = element("div", { class: "stack" });
  readonly #draft: Draft;
  readonly #store: Store;
  readonly #canWrite: boolean;
  readonly #text: TextView;
  readonly #keys: KeyTable;
  readonly #reading = readingFields((chosen) => void this.#attempt(() => this.#readAs(chosen)));
  readonly #viewButtons = new Map<View, HTMLButtonElement>();
  readonly #save = button("Review and save", () => this.save(), { class: "primary" });
  readonly #stage = element("div");
  readonly #message = element("div", { role: "status" });
  readonly #problems = element("div", { "aria-live": "polite" });
  readonly #state = element("p", { class: "hint" });
  #view: View = "Keys";
  #saving = false;
  #pause: ReturnType<typeof setTimeout> | undefined;
  /** Counts checks, so that a slow one cannot show its result over a later one's. */
  #checks = 0;
  /** What the base gives, which only a save or another way of reading changes. */
  #savedVerdict: Promise<Verdict> | undefined;

  constructor(draft: Draft, { canWrite, styleNonce }: PageSettings, store: Store, onLock: () => void) {
    [this.#draft, this.#store, this.#canWrite] = [draft, store, canWrite];
    this.#text = new TextView({ styleNonce, readOnly: !canWrite, onChange: () => this.#typed() });
    this.#keys = new KeyTable({
      host: this.element,
      attempt: (work) => this.#attempt(work),
      edit: canWrite ? (change) => this.#edit(change) : undefined,
    });
    for (const view of ["Keys", "Text", "Resource"] as const)
      this.#viewButtons.set(
        view,
        button(view, () => this.#showView(view)),
      );

    const views = element("div", { class: "segments", role: "group", "aria-label": "View" }, [
      ...this.#viewButtons.values(),
    ]);
    const actions = [
      canWrite && this.#uploadButton(),
      button("Download", () => this.#attempt(() => download(draft.path, bytesOf(draft)))),
      button("Lock", onLock),
    ];
    const rekey = canWrite && button("Change passphrase", () => this.save(true), { class: "small" });
    fill(
      this.element,
      element("div", { class: "row spread" }, views, element("div", { class: "row" }, actions)),
      this.#message,
      this.#stage,
      this.#problems,
      element("div", { class: "row spread" }, this.#reading.element, rekey),
      element("div", { class: "save-bar" }, this.#state, canWrite && this.#save),
    );
    void this.#refresh();
  }

  focus(): void {
    this.#viewButtons.get(this.#view)?.focus();
  }

  async save(rekey = false): Promise<void> {
    const [draft, host] = [this.#draft, this.element];
    if (!this.#canWrite || this.#saving || host.querySelector("dialog") || !(rekey || isUnsaved(draft))) return;
    this.#saving = true;
    await this.#attempt(async () => {
      if (!(await reviewAndSave(draft, { host, store: this.#store, rekey, onRebase: () => void this.#refresh() })))
        return;
      await this.#refresh();
      fill(this.#message, notice("good", `Saved as version ${draft.base?.version}.`));
      this.focus();
    });
    this.#saving = false;
  }

  /** Drops the text and its undo history. */
  destroy(): void {
    clearTimeout(this.#pause);
    this.#checks++;
    this.#text.destroy();
    this.element.remove();
  }

  async #attempt(work: () => unknown): Promise<void> {
    fill(this.#message);
    try {
      await work();
    } catch (error) {
      this.#reading.show(this.#draft);
      fill(this.#message, notice("bad", (error as Error).message));
    }
  }

  #typed(): void {
    this.#draft.text = this.#text.text;
    this.#save.disabled = false;
    clearTimeout(this.#pause);
    fill(this.#message);
    this.#pause = setTimeout(() => void this.#check(), PAUSE_MS);
  }

  #edit(change: (text: string) => string): Promise<void> {
    this.#text.text = change(this.#text.text);
    return this.#check();
  }

  #readAs({ format, encoding }: Omit<Reading, "path">): Promise<void> {
    const draft = this.#draft;
    if (encoding !== draft.encoding) {
      const bytes = bytesOf(draft);
      draft.encoding = encoding;
      load(draft, bytes);
    } else draft.format = format;
    return this.#refresh();
  }

  #uploadButton(): Child {
    const input = element("input", { type: "file", hidden: true });
    input.addEventListener("change", () => {
      const [file] = input.files ?? [];
      input.value = "";
      if (file) void this.#attempt(() => this.#upload(file));
    });
    return [button("Upload", () => input.click()), input];
  }

  async #upload(file: File): Promise<void> {
    if (file.size > MAX_DOCUMENT_BYTES) throw new Error("That file is over 3 MiB, which is more than the store takes.");
    const bytes = new Uint8Array(await file.arrayBuffer());
    const body = element("p", {}, "The file takes the place of the whole document, and of your unsaved edit.");
    const question = { title: "Replace your edit?", body, submitLabel: "Replace", danger: true, onSubmit: () => true };
    if (isUnsaved(this.#draft) && !(await ask(this.element, question))) return;
    load(this.#draft, bytes);
    await this.#refresh();
    fill(this.#message, notice("plain", `${file.name} is loaded. It is not saved until you review and save it.`));
  }

  /** Brings the page in line with a draft that something other than typing has changed. */
  #refresh(): Promise<void> {
    const draft = this.#draft;
    this.#savedVerdict = undefined;
    this.#text.reset(draft.text ?? "", draft.format);
    this.#reading.show(draft);
    this.#showView(this.#view);
    return this.#check();
  }

  #showView(wanted: View): void {
    const draft = this.#draft;
    const hasKeys = draft.format === "dotenv" && draft.text !== undefined;
    this.#view = wanted === "Keys" && !hasKeys ? "Text" : wanted;
    for (const [view, node] of this.#viewButtons) {
      node.hidden = view === "Keys" && !hasKeys;
      node.ariaPressed = String(view === this.#view);
    }
    const text = draft.text === undefined ? notText(draft) : this.#text.element;
    const views = { Keys: () => this.#keys.element, Text: () => text, Resource: () => resourceView(draft) };
    const node = views[this.#view]();
    if (node.parentNode !== this.#stage) fill(this.#stage, node);
    // The table must not offer a value that has just been typed over.
    if (this.#pause !== undefined) void this.#check();
  }

  async #check(): Promise<void> {
    clearTimeout(this.#pause);
    this.#pause = undefined;
    const [draft, turn] = [this.#draft, ++this.#checks];
    const unsaved = isUnsaved(draft);
    const verdict = await verdictOn(draft);
    if (draft.format === "dotenv")
      this.#savedVerdict ??= unsaved ? check(draft.base?.bytes ?? new Uint8Array(), draft) : Promise.resolve(verdict);
    const saved = await this.#savedVerdict;
    if (turn !== this.#checks) return;

    // A new document is empty, which is no fault yet.
    const problems = draft.base || unsaved ? verdict.problems : [];
    const goTo = (line: number): void => {
      this.#showView("Text");
      this.#text.goTo(line);
    };
    this.#text.mark(problems);
    if (saved) this.#keys.show(verdict.data, saved.data);
    fill(this.#problems, problemList(problems, draft.text === undefined ? undefined : goTo));
    this.#save.disabled = !unsaved;
    const version = draft.base ? `Version ${draft.base.version}` : "New document";
    const result = (draft.base || unsaved) && element("span", { class: "outcome" }, ` ${outcomeOf(verdict)}`);
    fill(this.#state, version, unsaved ? [", ", element("strong", {}, "with unsaved changes"), "."] : ".", result);
  }
}

async function verdictOn(draft: Draft): Promise<Verdict> {
  try {
    return await check(bytesOf(draft), draft);
  } catch (error) {
    return { problems: [{ kind: "refusal", message: (error as Error).message }] };
  }
}

function outcomeOf(verdict: Verdict): string {
  if (isRefused(verdict)) return "The operator refuses it.";
  const warnings = verdict.problems.length > 0 ? `, with ${plural(verdict.problems.length, "warning")}` : "";
  return `The operator makes ${plural(verdict.data?.size ?? 0, "key")} of it${warnings}.`;
}
