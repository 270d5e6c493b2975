/** The keys of a `.env` document. A masked value is not in the page at all, and its mask tells nothing of its length. */
import { setEntry, unsetEntry } from "../../render/edit/dotenv.ts";
import { plural } from "../plural.ts";
import { sameBytes } from "./bytes.ts";
import { type Verdict, valueText } from "./check.ts";
import { button, type Child, element, fill, PRIVATE, table } from "./dom.ts";
import { askEntry } from "./entry-dialog.ts";
import { copyButton } from "./transfer.ts";

const PAGE_ROWS = 100;
const MASK = "••••••••••••";

export interface KeyTableOptions {
  /** Where dialogs open. */
  host: Element;
  /** Runs work outside a dialog, and tells the person if it throws. */
  attempt(work: () => unknown): unknown;
  /** Changes the document's text, and is done once the table shows the result. A reader's table has none. */
  edit?: (change: (text: string) => string) => Promise<void>;
}

export class KeyTable {
  readonly element: HTMLElement;
  readonly #options: KeyTableOptions;
  readonly #filter = element("input", {
    ...PRIVATE,
    type: "search",
    "aria-label": "Filter keys",
    placeholder: "Filter keys",
  });
  readonly #add = button("Add key", () => this.#ask());
  readonly #list = element("div", { class: "stack" });
  #data: Verdict["data"];
  #saved: Verdict["data"];
  #limit = PAGE_ROWS;

  constructor(options: KeyTableOptions) {
    this.#options = options;
    this.#filter.addEventListener("input", () => this.#render());
    const tools = element("div", { class: "search" }, this.#filter, options.edit && this.#add);
    this.element = element("div", { class: "stack" }, tools, this.#list);
  }

  /** `saved` is what the store holds, against which rows are marked as new or changed. */
  show(data: Verdict["data"], saved: Verdict["data"]): void {
    [this.#data, this.#saved] = [data, saved];
    this.#add.disabled = !data;
    this.#render();
  }

  #render(): void {
    const wanted = this.#filter.value.trim().toLowerCase();
    const entries = [...(this.#data ?? [])].filter(([key]) => key.toLowerCase().includes(wanted));
    if (entries.length === 0) {
      const cause = this.#data?.size
        ? "No key contains that text."
        : "There are no keys yet. Add one, paste some into the text, or upload a file.";
      fill(this.#list, element("p", { class: "empty" }, this.#data ? cause : "The keys appear once the text parses."));
      return;
    }
    const rows = entries.slice(0, this.#limit).map(([key, value]) => this.#row(key, value));
    const showMore = (): void => {
      const next = entries[this.#limit]?.[0];
      this.#limit += 5 * PAGE_ROWS;
      this.#render();
      this.#focus(next);
    };
    const more = [
      element("span", {}, `${rows.length} of ${plural(entries.length, "key")}`),
      button("Show more", showMore),
    ];
    fill(
      this.#list,
      element("div", { class: "panel" }, table(["Key", "Value", "Actions"], rows, { class: "keys" })),
      rows.length < entries.length && element("div", { class: "pager" }, more),
    );
  }

  #row(key: string, value: Uint8Array): HTMLElement {
    const cell = element("td", { class: "value" }, value.length > 0 ? MASK : element("em", {}, "empty"));
    const toggle = button("Show", () => reveal(toggle.textContent === "Show"), { "aria-label": `Show ${key}` });
    const reveal = (shown: boolean): void => {
      if (value.length > 0) cell.textContent = shown ? valueText(value) : MASK;
      toggle.textContent = shown ? "Hide" : "Show";
      toggle.ariaLabel = `${toggle.textContent} ${key}`;
    };
    const changes: Child = this.#options.edit && [
      button("Edit", () => this.#ask({ key, value: valueText(value) }), { "aria-label": `Edit ${key}` }),
      button("Remove", () => this.#options.attempt(() => this.#remove(key)), {
        "aria-label": `Remove ${key}`,
        class: "destructive",
      }),
    ];
    return element(
      "tr",
      { "data-key": key },
      element("th", { scope: "row" }, element("span", { class: "path" }, key), " ", this.#badge(key, value)),
      cell,
      element(
        "td",
        { class: "actions" },
        toggle,
        copyButton("Copy", () => valueText(value), `Copy ${key}`),
        changes,
      ),
    );
  }

  #badge(key: string, value: Uint8Array): Child {
    const saved = this.#saved?.get(key);
    if (!this.#saved || (saved && sameBytes(saved, value))) return false;
    return element("span", { class: `badge ${saved ? "warning" : "good"}` }, saved ? "changed" : "new");
  }

  async #ask(entry?: { key: string; value: string }): Promise<void> {
    let shown: Promise<void> | undefined;
    const apply = (key: string, value: string): void => {
      if (!entry && this.#data?.has(key)) throw new Error("The document has that key already. Edit it in the table.");
      shown = this.#options.edit?.((text) => setEntry(text, key, value));
    };
    const key = await askEntry(this.#options.host, { entry, apply });
    await shown;
    if (entry && shown !== undefined) this.#focus(key);
  }

  async #remove(key: string): Promise<void> {
    await this.#options.edit?.((text) => unsetEntry(text, key));
    this.#add.focus({ preventScroll: true });
  }

  /** Rows are made anew at each change, and the keyboard must not lose its place by that. */
  #focus(key: string | undefined): void {
    const row = [...this.#list.querySelectorAll("tr")].find(({ dataset }) => dataset.key === key);
    row?.querySelector("button")?.focus();
  }
}
