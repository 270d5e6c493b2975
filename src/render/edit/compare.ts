import type { Value } from "../bytes.ts";
import type { Entry } from "../parsed.ts";

export interface KeyChange {
  key: string;
  change: "added" | "changed" | "removed";
  before?: Entry<Value>;
  after?: Entry<Value>;
}

/** The keys that differ, in the order of their names. Comments, quotes and the order of entries do not count. */
export function compareKeys(before: readonly Entry<Value>[], after: readonly Entry<Value>[]): KeyChange[] {
  const [old, next] = [byKey(before), byKey(after)];
  return [...new Set([...old.keys(), ...next.keys()])].sort().flatMap((key): KeyChange[] => {
    const sides = { before: old.get(key), after: next.get(key) };
    if (!sides.before) return [{ key, change: "added", ...sides }];
    if (!sides.after) return [{ key, change: "removed", ...sides }];
    return isSame(sides.before.value, sides.after.value) ? [] : [{ key, change: "changed", ...sides }];
  });
}

const byKey = (entries: readonly Entry<Value>[]) => new Map(entries.map((entry) => [entry.key, entry]));

function isSame(a: Value, b: Value): boolean {
  if (typeof a === "string" || typeof b === "string") return a === b;
  return a.length === b.length && a.every((byte, at) => byte === b[at]);
}
