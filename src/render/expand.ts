/** `${NAME}`, `${NAME:-text}` and `$${`. What looks like a name may be a piece of a password, so no message shows one. */
import { utf8Text, type Value } from "./bytes.ts";
import { REFERENCE } from "./doubts.ts";
import { Budget, MAX_DEPTH, MAX_EXPANDED_CHARACTERS, MAX_VALUES } from "./limits.ts";
import { type Entry, isLiteral, type LineWarning, type Lookup, type Parsed, refusal, tooMany } from "./parsed.ts";

/** A name is a key of this document, or else one that `earlier` knows. */
export function expand({ entries, warnings }: Parsed, earlier: Lookup): Parsed {
  const expander = new Expander(entries, earlier);
  const expanded = entries.map((entry) => ({ ...entry, value: expander.valueOf(entry, 0) }));
  // A doubt about a value that was put into others no longer concerns its own key alone.
  const kept = warnings
    .filter(({ message }) => message !== REFERENCE)
    .map(({ key, ...warning }) => (key === undefined || expander.used.has(key) ? warning : { key, ...warning }));
  return { entries: expanded, warnings: [...kept, ...expander.warnings] };
}

/** A string in compact JSON, and the colon that makes it a key. */
const JSON_STRING = /("[^"\\]*(?:\\.[^"\\]*)*")(:?)/g;

class Expander {
  readonly used = new Set<string>();
  readonly warnings: LineWarning[] = [];
  readonly #own: ReadonlyMap<string, Entry>;
  readonly #earlier: Lookup;
  /** An entry has no value while it is being expanded. */
  readonly #values = new Map<Entry, string | undefined>();
  readonly #references = new Budget(MAX_VALUES, () => tooMany(MAX_VALUES, "references"));
  readonly #characters = new Budget(MAX_EXPANDED_CHARACTERS, () =>
    tooMany(MAX_EXPANDED_CHARACTERS, "characters in what its references stand for"),
  );

  constructor(entries: readonly Entry[], earlier: Lookup) {
    this.#own = new Map(entries.map((entry) => [entry.key, entry]));
    this.#earlier = earlier;
  }

  valueOf(entry: Entry, depth: number): string {
    const { key, value, line } = entry;
    if (isLiteral(entry) || !value.includes("${")) return value;
    if (this.#values.has(entry)) return this.#values.get(entry) ?? fail(entry, CIRCLE);
    this.#values.set(entry, undefined);
    if (value.includes("\\${")) this.warnings.push({ key, line, message: BACKSLASH });
    // In a nested value, what is put in must be escaped, and keys stay as they are.
    const inString = (whole: string, string: string, colon: string): string =>
      colon || !string.includes("${") ? whole : JSON.stringify(this.#replace(JSON.parse(string), entry, depth));
    const expanded = entry.nested ? value.replace(JSON_STRING, inString) : this.#replace(value, entry, depth);
    this.#values.set(entry, expanded);
    return expanded;
  }

  #replace(text: string, entry: Entry, depth: number): string {
    if (depth >= MAX_DEPTH) throw refusal(entry.line, TOO_DEEP, "TooLarge");
    let [result, at] = ["", 0];
    for (let open = text.indexOf("${"); open >= 0; open = text.indexOf("${", at)) {
      this.#references.spend();
      if (open > at && text[open - 1] === "$") {
        result += `${text.slice(at, open)}{`;
        at = open + 2;
        continue;
      }
      const close = closingBrace(text, open + 2) ?? fail(entry, UNCLOSED);
      this.#characters.spend(close - open);
      const value = this.#resolve(text.slice(open + 2, close), entry, depth + 1);
      this.#characters.spend(value.length);
      result += text.slice(at, open) + value;
      at = close + 1;
    }
    return result + text.slice(at);
  }

  #resolve(reference: string, entry: Entry, depth: number): string {
    const split = reference.indexOf(":-");
    const name = split < 0 ? reference : reference.slice(0, split);
    const value = this.#lookUp(name, entry, depth);
    if (split >= 0) return value || this.#replace(reference.slice(split + 2), entry, depth);
    return value ?? fail(entry, name === entry.key ? CIRCLE : name.includes(":") ? OTHER_SYNTAX : UNKNOWN_NAME);
  }

  /** In `PORT=${PORT:-80}` and `PATH=${PATH}:/bin`, the name cannot mean the entry itself. */
  #lookUp(name: string, entry: Entry, depth: number): string | undefined {
    const own = name === entry.key ? undefined : this.#own.get(name);
    if (own) {
      this.used.add(name);
      return this.valueOf(own, depth);
    }
    const found: Value | undefined = this.#earlier(name);
    return found === undefined ? undefined : (utf8Text(found) ?? fail(entry, NOT_TEXT));
  }
}

/** A default may have braces of its own, in pairs. */
function closingBrace(text: string, from: number): number | undefined {
  for (let [at, open] = [from, 1]; at < text.length; at++) {
    if (text[at] === "{") open++;
    else if (text[at] === "}" && --open === 0) return at;
  }
  return undefined;
}

function fail({ line }: Entry, problem: string): never {
  throw refusal(line, problem);
}

const IF_LITERAL = "If it is no reference, write $${.";
const UNCLOSED = `A \${ has no closing brace. Add it. ${IF_LITERAL}`;
export const UNKNOWN_NAME = `A reference names no key of this source or an earlier one, and the environment is never read. Add the key, or a default as in \${NAME:-text}. ${IF_LITERAL}`;
const OTHER_SYNTAX = `A reference has a colon, and names no key. Write a default as \${NAME:-text}. ${IF_LITERAL}`;
const CIRCLE = "The references of this value lead in a circle back to it. Write one of the values itself.";
const NOT_TEXT = "A reference names a key whose value is not UTF-8 text. Use a template, with the filter base64.";
const TOO_DEEP = `References lead through more than ${MAX_DEPTH} others. Shorten the chain.`;
const BACKSLASH =
  "A backslash does not escape a reference: it was kept, and the reference replaced. To keep one, write $${.";
