import type { Failure } from "./reasons.ts";
import type { SecretData, Warning } from "./types.ts";

/**
 * A Secret's data as one string: the JSON of its `[key, base64]` pairs, sorted by key. Equal data gives equal
 * strings, and one string costs a tenth of the memory of a Buffer for each key. The digest is taken over this form.
 */
export type Content = string & { readonly brand: unique symbol };

/** What a resource's documents have given. */
export type Rendered = { content: Content; warnings: Warning[]; failure?: undefined } | { failure: Failure };

export function packContent(entries: Iterable<readonly [key: string, base64: string]>): Content {
  return JSON.stringify([...entries].sort(([a], [b]) => (a < b ? -1 : 1))) as Content;
}

export function contentOf(data: SecretData): Content {
  return packContent(Array.from(data, ([key, bytes]) => [key, bytes.toString("base64")] as const));
}

/** Keys and their base64, in order. */
export function unpackContent(content: Content): Map<string, string> {
  return new Map(JSON.parse(content));
}

export function pickKeys(content: Content, keys: Iterable<string>): Content {
  const wanted = new Set(keys);
  return packContent([...unpackContent(content)].filter(([key]) => wanted.has(key)));
}
