/** What passes between the store and the editor's script. None of it is plaintext or a passphrase. */

/** The `data-settings` of a page that has a script. */
export interface PageSettings {
  path: string;
  workspaceId: string;
  canWrite: boolean;
  styleNonce: string;
  /** The two versions of a comparison. */
  versions?: [number, number];
}

/** The answer of `GET /session`. */
export interface SessionInfo {
  csrf: string;
  workspaceId: string;
}

/** The answer of `GET /content`. */
export interface StoredVersion {
  encrypted_content: string;
  version: number;
  /** A save names this, to replace only what its author has seen. */
  tag: string;
  /** The label of the token that saved it. A token that may only read is not told. */
  savedBy?: string;
}

/** The body of `POST /content`. Without `replaces` the document must not exist. */
export interface SaveRequest {
  encrypted_content: string;
  replaces?: string;
}

export type SaveAnswer = Pick<StoredVersion, "version" | "tag">;

/** A field for a token takes nothing else, so that a passphrase typed into it by mistake is not sent. */
export const TOKEN_FIELD = { pattern: "\\s*[0-9a-f]{64}\\s*", title: "A token has 64 characters, from 0-9 and a-f." };

export const CSRF_HEADER = "x-csrf-token";

/** An address within the app. Users' text goes only into the query, where it is escaped. */
export function link(route: string, query: Record<string, string | number | undefined> = {}): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== "");
  const text = new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)])).toString();
  // A slash needs no escape in a query, and paths are easier to read with it.
  return text ? `${route}?${text.replaceAll("%2F", "/")}` : route;
}
