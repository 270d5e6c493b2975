/** A source's keys under their final names: `stripPrefix`, `keyCase`, `rename` and `prefix`, in that order. */
import type { Source } from "../api/types.ts";
import type { Value } from "./bytes.ts";
import { isSecretKey, nameKey, showKey } from "./keys.ts";
import { type Entry, type LineWarning, type Parsed, refusal } from "./parsed.ts";

const CASES: Record<NonNullable<Source["keyCase"]>, (key: string) => string> = {
  UpperSnake: (key) => wordsOf(key).join("_").toUpperCase(),
  LowerSnake: (key) => wordsOf(key).join("_").toLowerCase(),
  Kebab: (key) => wordsOf(key).join("-").toLowerCase(),
};

/** Digits have no case, so `s3Bucket` has a step from lower to upper case and `K8S` has none. */
function wordsOf(key: string): string[] {
  return key.replace(/\p{Ll}\d*(?=\p{Lu})/gu, "$& ").match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
}

/** Four times the longest valid key. A longer one keeps its case, and is refused if it is written. */
const MAX_CASED = 1024;

/** All of `rename` applies at once, so two keys can swap names. */
export function renamed(source: Source, parsed: Parsed<Value>): Parsed<Value> {
  const { stripPrefix = "", keyCase, rename = {}, prefix = "" } = source;
  if (!stripPrefix && !keyCase && !source.rename && !prefix) return parsed;
  const names = new Map(Object.entries(rename));
  const unused = new Set(names.keys());
  const finalName = (key: string): string => {
    const stripped = key.startsWith(stripPrefix) ? key.slice(stripPrefix.length) : key;
    const cased = keyCase && stripped.length <= MAX_CASED ? CASES[keyCase](stripped) : stripped;
    unused.delete(cased);
    const name = names.get(cased) ?? cased;
    // A prefix must not make a key of nothing.
    return name && prefix + name;
  };
  const entries = parsed.entries.map(({ key, value, line, path = key }) => ({
    key: finalName(key),
    value,
    line,
    path,
  }));
  requireDistinct(source, entries);

  const warnings: LineWarning[] = parsed.warnings.map((warning) =>
    warning.key === undefined ? warning : { ...warning, key: finalName(warning.key) },
  );
  if (!parsed.entries.some(({ key }) => key.startsWith(stripPrefix)))
    warnings.push({ message: "No key starts with stripPrefix, which comes before keyCase. Correct or remove it." });
  const when = stripPrefix || keyCase ? " after stripPrefix and keyCase" : "";
  for (const key of unused)
    warnings.push({
      message: `rename names ${nameKey(key)} that the document lacks${when}. Correct or remove that entry.`,
    });
  return { ...parsed, entries, warnings };
}

export function requireDistinct(source: Source, entries: readonly Entry<Value>[]): void {
  const describe = ({ path = "", line }: Entry<Value>): string =>
    `${Object.hasOwn(source.rename ?? {}, path) ? path : (showKey(path, source) ?? "the key")} (line ${line})`;
  const seen = new Map<string, Entry<Value>>();
  for (const entry of entries) {
    const earlier = seen.get(entry.key);
    if (earlier) {
      const both = `${describe(earlier)} and ${describe(entry)}`;
      const name = isSecretKey(entry.key) ? entry.key : "the same key";
      throw refusal(entry.line, `Both ${both} become ${name}. Change one of them, or the step that makes them alike.`);
    }
    seen.set(entry.key, entry);
  }
}
