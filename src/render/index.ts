/** Plaintexts and a spec in, a Secret's data out. It has no I/O, clock or randomness. */
import { Failure } from "../api/reasons.ts";
import type { SecretData, Source, Spec, Target, Warning } from "../api/types.ts";
import type { Value } from "./bytes.ts";
import { keyFilter } from "./glob.ts";
import { nextTurn, toBytes } from "./host.ts";
import { isSecretKey } from "./keys.ts";
import { count, LARGE_BYTES, MAX_SECRET_BYTES, MAX_STORED_BYTES, MAX_VALUES, MAX_WARNINGS } from "./limits.ts";
import { type Entry, inSource, refusal } from "./parsed.ts";
import { checkType } from "./secret-types.ts";
import { readSource } from "./source.ts";
import { renderTemplates } from "./template.ts";

export interface Rendered {
  /** In a browser the values are plain Uint8Arrays. */
  data: SecretData;
  /** At most 20. `source` is the source's path as written. */
  warnings: Warning[];
}

type Merged = Map<string, { entry: Entry<Value>; source: Source }>;

/**
 * Takes one plaintext for each source, or `undefined` for an optional one that is missing.
 * Throws only `Failure`, whose message is the same for the same input and holds no value.
 */
export async function render(
  spec: Pick<Spec, "sources" | "target">,
  plaintexts: readonly (Uint8Array | undefined)[],
): Promise<Rendered> {
  const merged: Merged = new Map();
  const warnings: Warning[] = [];
  for (const [index, source] of spec.sources.entries()) {
    const plaintext = plaintexts[index];
    const parsed = await readSource(source, plaintext).catch((error: unknown) => {
      // A parser's own error may quote the document.
      throw inSource(source.path, error instanceof Failure ? error : refusal(undefined, UNREADABLE));
    });
    for (const entry of parsed.entries) merged.set(entry.key, { entry, source });
    if (merged.size > MAX_VALUES) throw inSource(source.path, refusal(undefined, TOO_MANY_KEYS, "TooLarge"));
    for (const warning of parsed.warnings.slice(0, MAX_WARNINGS - warnings.length))
      warnings.push({ source: source.path, ...warning });
    if (plaintext && plaintext.length > LARGE_BYTES) await nextTurn();
  }

  const target = spec.target ?? {};
  const data = shape(merged, target);
  checkRequired(target, data);
  checkType(target, data);
  // Optional sources may all be missing. But filters that leave nothing are a mistake that would empty the Secret.
  if (data.size === 0 && merged.size > 0)
    throw new Failure("EmptyDocument", "target.include and exclude leave no keys. Correct their globs.");
  return { data, warnings };
}

function shape(merged: Merged, target: Target): SecretData {
  const extra = target.template && renderTemplates(target.template, (key) => merged.get(key)?.entry.value);
  const wanted = keyFilter(target);
  const data = new Map<string, Buffer>();
  let [valueBytes, keyBytes] = [0, 0];
  /** Says whether the Secret still fits. */
  const add = (key: string, value: Value): boolean => {
    const bytes = toBytes(value);
    data.set(key, bytes);
    valueBytes += bytes.length;
    keyBytes += key.length;
    return valueBytes <= MAX_SECRET_BYTES && valueBytes + keyBytes <= MAX_STORED_BYTES;
  };

  for (const [key, { entry, source }] of merged) {
    if (extra?.has(key) || !wanted(key)) continue;
    if (!isSecretKey(key))
      throw inSource(source.path, refusal(entry.line, entry.line === undefined ? INVALID_FILE_NAME : INVALID_KEY));
    if (!add(key, entry.value)) throw inSource(source.path, refusal(entry.line, OVERFULL, "TooLarge"));
  }
  for (const [key, value] of extra ?? [])
    if (!add(key, value)) throw new Failure("TooLarge", `Template ${key}: ${OVERFULL}`);
  return data;
}

function checkRequired({ requiredKeys = [] }: Target, data: SecretData): void {
  const missing = [...new Set(requiredKeys)].filter((key) => !data.get(key)?.length);
  if (missing.length === 0) return;
  const names = missing.slice(0, 20).join(", ") + (missing.length > 20 ? ` and ${missing.length - 20} more` : "");
  throw new Failure(
    "MissingKeys",
    `Required keys are missing or empty: ${names}. Add them, or correct rename, prefix, include and exclude.`,
  );
}

const UNREADABLE = "The parser could not read the document. Check it against its format, or use the format file.";
const TOO_MANY_KEYS = `The sources have more than ${count(MAX_VALUES)} keys together. Split them among resources.`;
const KEY_RULE =
  "A Secret's key has 1 to 253 of A-Z, a-z, 0-9, -, _ and ., is not a lone dot and does not start with two.";
const INVALID_KEY = `The key is not valid, or has an invisible character. ${KEY_RULE} Change, rename or exclude it.`;
const INVALID_FILE_NAME = `The document's name gives no valid key. ${KEY_RULE} Set key.`;
const OVERFULL = "This takes the Secret over 1 MiB of values, or 1.5 MiB with its keys. Exclude keys, or split it.";
