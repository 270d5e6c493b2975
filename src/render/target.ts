/** From the merged keys to the Secret's data: filters, templates and files, and then the checks. */
import { Failure } from "../api/reasons.ts";
import type { SecretData, Source, Target, Warning } from "../api/types.ts";
import type { Value } from "./bytes.ts";
import { renderFiles } from "./files.ts";
import { Globs } from "./glob.ts";
import { toBytes } from "./host.ts";
import { isSecretKey, showKey } from "./keys.ts";
import { MAX_SECRET_BYTES, MAX_STORED_BYTES } from "./limits.ts";
import type { Merged } from "./merged.ts";
import type { Entry } from "./parsed.ts";
import { hasPrivateKey } from "./pem.ts";
import { checkType } from "./secret-types.ts";
import { renderTemplates } from "./template.ts";

export function shapeTarget(target: Target, merged: Merged): { data: SecretData; warnings: Warning[] } {
  const globs = new Globs();
  const made = new Map<string, Value>(target.template && renderTemplates(target.template, merged.use));
  if (target.files) for (const [key, text] of renderFiles(target.files, merged, globs)) made.set(key, text);
  const data = collect(target, merged, globs.filter(target), made);
  checkRequired(target, data);
  checkType(target, data);
  // Optional sources may all be missing. But filters that leave nothing are a mistake that would empty the Secret.
  if (data.size === 0 && merged.entries.size > 0)
    throw new Failure("EmptyDocument", "target.include and exclude leave no keys. Correct their globs.");

  if (target.include)
    for (const message of globs.unmatched(target, [...merged.keys(), ...made.keys()], "target")) merged.warn(message);
  for (const key of ["tls.crt", "ca.crt"]) {
    const bytes = data.get(key);
    if (bytes && hasPrivateKey(bytes)) merged.warn(`${key} ${KEY_IN_CERTIFICATE}`, made.has(key) ? undefined : key);
  }
  return { data, warnings: merged.warnings((key) => data.has(key) && !made.has(key)) };
}

/** `made` has the keys of templates and files, which replace merged keys of the same name. */
function collect(
  target: Target,
  merged: Merged,
  wanted: (key: string) => boolean,
  made: ReadonlyMap<string, Value>,
): SecretData {
  const data = new Map<string, ReturnType<typeof toBytes>>();
  let [valueBytes, keyBytes] = [0, 0];
  /** Says whether the Secret still fits. */
  const add = (key: string, value: Value): boolean => {
    const bytes = toBytes(value);
    data.set(key, bytes);
    valueBytes += bytes.length;
    keyBytes += key.length;
    return valueBytes <= MAX_SECRET_BYTES && valueBytes + keyBytes <= MAX_STORED_BYTES;
  };

  for (const [key, { entry, source }] of merged.entries) {
    if (made.has(key) || !wanted(key)) continue;
    if (!isSecretKey(key)) throw merged.refuse(key, invalidKey(entry, source));
    if (!add(key, entry.value)) throw merged.refuse(key, OVERFULL, "TooLarge");
  }
  for (const [key, value] of made) {
    if (add(key, value)) continue;
    throw new Failure(
      "TooLarge",
      `${target.files?.some((file) => file.key === key) ? "File" : "Template"} ${key}: ${OVERFULL}`,
    );
  }
  return data;
}

function invalidKey({ key, line, path }: Entry<Value>, source: Source): string {
  if (line === undefined) return `The document's name gives no valid key. ${KEY_RULE} Set key.`;
  if (key === "" && path) return "Nothing is left of the key after stripPrefix and keyCase. Change it, or them.";
  const shown = showKey(key, source);
  const fix = `${KEY_RULE} Change, rename or exclude it${source.keyCase || /[^ -~]/.test(key) || !/\w/.test(key) ? "" : ", or set keyCase"}.`;
  return shown
    ? `The key is not valid: ${shown}. ${fix}`
    : `The key is not valid, or has an invisible character. ${fix}`;
}

function checkRequired({ requiredKeys }: Target, data: SecretData): void {
  const missing = [...new Set(requiredKeys)].filter((key) => !data.get(key)?.length);
  if (missing.length === 0) return;
  const names = missing.slice(0, 20).join(", ") + (missing.length > 20 ? ` and ${missing.length - 20} more` : "");
  throw new Failure(
    "MissingKeys",
    `Required keys are missing or empty: ${names}. Add them, or correct rename, prefix, include and exclude.`,
  );
}

const KEY_RULE =
  "A Secret's key has 1 to 253 of A-Z, a-z, 0-9, -, _ and ., is not a lone dot and does not start with two.";
const OVERFULL = "This takes the Secret over 1 MiB of values, or 1.5 MiB with its keys. Exclude keys, or split it.";
const KEY_IN_CERTIFICATE =
  "holds a private key, and its readers take it to be public. Write it by a template with the filter pemCertificates.";
