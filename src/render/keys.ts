import type { Source } from "../api/types.ts";
import { escapeUnit } from "./quote.ts";

export const MAX_KEY_LENGTH = 253;

/** Kubernetes' rule for the keys of a Secret. */
export const isSecretKey = (key: string): boolean => key.length <= MAX_KEY_LENGTH && /^\.?[\w-][\w.-]*$/.test(key);

/** In a line-based format, what is not a valid key may be a piece of a value, so messages do not show it. */
export const nameKey = (key: string): string => (isSecretKey(key) ? `the key ${key}` : "a key");

/** JSON, YAML and TOML mark their keys as such. But YAML takes a .env's `A=b: c` for the key `A=b`. */
export function showKey(key: string, { format }: Pick<Source, "format">): string | undefined {
  if (isSecretKey(key)) return key;
  if (!(format === "json" || format === "toml" || (format === "yaml" && !key.includes("=")))) return undefined;
  const quoted = JSON.stringify(key.slice(0, MAX_KEY_LENGTH)).replace(/(?! )[\p{C}\p{Z}]/gu, (one) =>
    one.replace(/./gs, escapeUnit),
  );
  return key.length > MAX_KEY_LENGTH ? `${quoted}...` : quoted;
}

/** Names a key of JSON, YAML or TOML. */
export function nameKeyIn(format: "json" | "yaml" | "toml"): (key: string) => string {
  return (key) => {
    const shown = showKey(key, { format });
    return shown === undefined ? "a key" : `the key ${shown}`;
  };
}
