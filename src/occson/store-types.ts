/** What our store adds to Occson's API, in the form in which it is sent. Times are ISO 8601. */

/** Every answer of an added route has this as its `store`, by which a client tells our store from another server. */
export const STORE_NAME = "occson-operator";

export interface ListedDocument {
  path: string;
  /** A removed document is listed for as long as it has versions. */
  state: "enabled" | "disabled" | "removed";
  /** The number of its newest version. */
  version: number;
  /** The length of its `encrypted_content`. */
  bytes: number;
  updated_at: string;
}

export interface Version {
  /** A document's versions count from 1. */
  version: number;
  /** Whether the document has this content now. */
  current: boolean;
  /** The length of its `encrypted_content`. */
  bytes: number;
  saved_at: string;
  /** The ID of the token that saved it, or null if none did or it is not known. */
  token_id: string | null;
  token_label: string;
  restored_from: number | null;
}

export type ChangeKind = "document" | "token" | "webhook" | "workspace";

export interface Change {
  id: number;
  workspace: string;
  changed_at: string;
  /** The ID of the token that made the change, or null for a `server` command. */
  token_id: string | null;
  token_label: string;
  kind: ChangeKind;
  /** What happened, such as `created`, `updated`, `restored`, `removed`, `purged` or `disabled`. */
  action: string;
  /** A document's path, or the ID of a token, webhook or workspace. */
  subject: string;
  /** A few words for a person, such as `version 3`. */
  detail: string;
}
