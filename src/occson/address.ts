import { Failure } from "../api/reasons.ts";

export const DEFAULT_API_URL = "https://api.occson.com";

export interface Address {
  origin: string;
  /** One leading slash and no escapes, as the API and webhooks write it. */
  path: string;
  /** Percent-encoded, so that the path can change no host and add no query or fragment. */
  url: string;
}

const SCHEME = /^([a-z][a-z0-9+.-]*):\/\//i;

/** Splits by hand: a URL parser would take `0.1.0` in `occson://0.1.0/.env` for a host, and resolve dot segments. */
function split(address: string): { scheme?: string; authority?: string; path: string } {
  const match = SCHEME.exec(address);
  if (!match) return { path: address };
  const scheme = match[1]?.toLowerCase();
  const rest = address.slice(match[0].length);
  if (scheme === "occson") return { scheme, path: decodeEscapes(rest) };
  const slash = rest.includes("/") ? rest.indexOf("/") : rest.length;
  return { scheme, authority: rest.slice(0, slash), path: decodeEscapes(rest.slice(slash)) };
}

/** A `%` that starts no valid escape stands for itself. */
function decodeEscapes(path: string): string {
  return path.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/**
 * The path that the API and webhooks use for an address. Never throws.
 * `occson://…` and full URLs know percent escapes, as in Occson's own clients. A bare path is literal.
 */
export function documentPath(address: string): string {
  return split(address).path.replace(/^\/*/, "/");
}

/** What keeps a path from naming a document, if anything does. */
export function pathProblem(path: string): string | undefined {
  if (path === "/") return "is empty";
  if (/\/\.\.?(\/|$)/.test(path)) return 'has a "." or ".." part';
  // biome-ignore lint/suspicious/noControlCharactersInRegex: refusing them is the point
  if (/[\x00-\x1f\x7f]/.test(path) || !path.isWellFormed()) return "has a character that is not text";
  return undefined;
}

/** Messages never repeat the URL, which may hold a password. */
function parseBase(text: string, what: string): URL {
  const refuse = (problem: string): Failure => new Failure("OriginNotAllowed", `${what} ${problem}.`);
  if (!/^https?:\/\//i.test(text)) throw refuse("must start with https:// or http://");
  if (/[?#]/.test(text)) throw refuse("has a query or a fragment. Remove it");
  if (/^[^/]*\/\/[^/]*@/.test(text)) throw refuse("has a user name or password. Remove it: the access token is enough");
  const url = /[\s\\]|^[^/]*\/\/\//.test(text) ? null : URL.parse(text);
  if (!url) throw refuse("is not a valid URL. Check its host and port");
  return url;
}

function baseOf(address: string, apiUrl: string): URL {
  const { scheme, authority } = split(address);
  if (authority === undefined) return parseBase(apiUrl, "The API URL");
  if (scheme !== "http" && scheme !== "https")
    throw new Failure("OriginNotAllowed", "The address has an unknown scheme. Use occson://, https:// or http://.");
  if (/[?#]/.test(address))
    throw new Failure(
      "OriginNotAllowed",
      "The address has a query or a fragment. Remove it, or write ? as %3F and # as %23 if it is part of the path.",
    );
  return parseBase(`${scheme}://${authority}`, "The address");
}

/**
 * Where a document is. `occson://a/b`, `/a/b` and `a/b` lie under `apiUrl`; a full URL names its own origin,
 * which the caller must check. Throws a `Failure` with the reason `OriginNotAllowed`.
 */
export function resolveAddress(address: string, apiUrl: string): Address {
  const base = baseOf(address, apiUrl);
  const path = documentPath(address);
  const problem = pathProblem(path);
  if (problem) throw new Failure("OriginNotAllowed", `The document's path ${problem}. Write it as occson://a/b.`);
  return { origin: base.origin, path, url: urlOf(base, path) };
}

/** As `resolveAddress`, but `url` is the root of the address's server, and the path may be any prefix of a path. */
export function resolveRoot(address: string, apiUrl: string): Address {
  const base = baseOf(address, apiUrl);
  return { origin: base.origin, path: documentPath(address), url: urlOf(base, "/") };
}

/** The address of another document on the same server. */
export function withPath(address: string, path: string): string {
  const { scheme, authority } = split(address);
  return authority === undefined ? path : `${scheme}://${authority}${encodePath(path)}`;
}

function urlOf(base: URL, path: string): string {
  return base.origin + base.pathname.replace(/\/+$/, "") + encodePath(path);
}

function encodePath(path: string): string {
  return encodeURI(path).replace(/[?#;]/g, encodeURIComponent);
}
