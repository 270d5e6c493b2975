/** What differs between two contents of a document, by key. No value enters the page until the person asks. */
import { compareKeys, type KeyChange } from "../../render/edit/compare.ts";
import { plural } from "../plural.ts";
import { sameBytes } from "./bytes.ts";
import { check, type Reading, type Verdict, valueText } from "./check.ts";
import { type Child, element, fill, notice, table } from "./dom.ts";
import { editableText } from "./draft.ts";
import { hunksBetween } from "./line-changes.ts";

/** More than this nobody reads, and a page grows slow. */
const MAX_ROWS = 500;
const MAX_CHARACTERS = 2000;

const BADGES = { added: "good", changed: "warning", removed: "bad" };

export interface Differences {
  element: HTMLElement;
  /** What the operator makes of the newer content. */
  verdict: Verdict;
}

export async function differences(before: Uint8Array, after: Uint8Array, reading: Reading): Promise<Differences> {
  const [{ data: old }, verdict] = [await check(before, reading), await check(after, reading)];
  const fresh = verdict.data;
  const keys = old && fresh && compareKeys(entriesOf(old), entriesOf(fresh));
  const changes = keys ?? [];
  const isWhole = reading.format === "file" || reading.format === "binary";
  const same = sameBytes(before, after);

  const row = ({ change, key }: KeyChange, values: boolean): Child =>
    element(
      "tr",
      {},
      element("th", { scope: "row", class: "path" }, key),
      element("td", {}, element("span", { class: `badge ${BADGES[change]}` }, change)),
      values && [valueCell("Before", old?.get(key)), valueCell("After", fresh?.get(key))],
    );
  const details = element("div", { class: "stack" });
  const reveal = element("input", { type: "checkbox", autocomplete: "off" });
  const show = (): void => {
    const values = reveal.checked && !isWhole;
    const rows = changes.slice(0, MAX_ROWS).map((change) => row(change, values));
    const headings = values ? ["Key", "Change", "Before", "After"] : ["Key", "Change"];
    fill(
      details,
      rows.length > 0 && element("div", { class: "panel" }, table(headings, rows, { class: "differences" })),
      changes.length > MAX_ROWS && element("p", { class: "hint" }, `Only the first ${MAX_ROWS} are listed.`),
      reveal.checked && (isWhole || rows.length === 0) && changedLines(before, after, reading.encoding),
    );
  };
  reveal.addEventListener("change", show);
  show();

  const counts = Object.entries(Object.groupBy(changes, ({ change }) => change)).sort(([a], [b]) => a.localeCompare(b));
  const summary = counts.map(([kind, some]) => `${plural(some.length, "key")} ${kind}`).join(", ");
  const otherwise = keys
    ? same
      ? SAME
      : SAME_KEYS
    : `The ${fresh ? "older" : "newer"} content does not parse, so its keys cannot be compared.`;
  const heading = element(
    "div",
    { class: "row spread" },
    element("p", {}, summary ? element("strong", {}, summary) : otherwise),
    !same && element("label", { class: "choice" }, reveal, "Show values"),
  );
  return { verdict, element: element("div", { class: "stack" }, heading, details) };
}

const SAME = "The content is the same, byte for byte.";
const SAME_KEYS = "No key or value differs, so this restarts nothing.";

const entriesOf = (data: ReadonlyMap<string, Uint8Array>) => Array.from(data, ([key, value]) => ({ key, value }));

const shortened = (text: string): string => (text.length > MAX_CHARACTERS ? `${text.slice(0, MAX_CHARACTERS)}…` : text);

const valueCell = (label: string, value: Uint8Array | undefined): HTMLElement =>
  element("td", { class: "value", "data-label": value && `${label}:` }, value && shortened(valueText(value)));

function changedLines(before: Uint8Array, after: Uint8Array, encoding: string | undefined): HTMLElement {
  const [old, fresh] = [before, after].map((bytes) => editableText(bytes, encoding)?.split("\n"));
  if (!old || !fresh)
    return notice(
      "plain",
      `It is not text. It had ${plural(before.length, "byte")}, and has ${plural(after.length, "byte")}.`,
    );
  const lines = hunksBetween(old, fresh).flatMap(({ from, to, lines: added }) => [
    { tag: "span", text: `Line ${from + 1}`, class: "hint" } as const,
    ...old.slice(from, to).map((line) => ({ tag: "del", text: `- ${line}`, class: "bad" }) as const),
    ...added.map((line) => ({ tag: "ins", text: `+ ${line}`, class: "good" }) as const),
  ]);
  if (lines.length === 0) return notice("plain", "Only the line ends, the encoding or the byte-order mark differ.");
  return element(
    "div",
    { class: "panel lines value" },
    lines.slice(0, MAX_ROWS).map((line) => element(line.tag, { class: line.class }, shortened(line.text))),
    lines.length > MAX_ROWS && element("span", { class: "hint" }, `Only the first ${MAX_ROWS} lines are shown.`),
  );
}
