/** All that the editor knows of a document, as plain data, so that a lock can seal it whole. */
import { encodeLike } from "../../render/edit/encode.ts";
import { withLineFeeds } from "../../render/lines.ts";
import { likelyFormat } from "../manifest.ts";
import { sameBytes } from "./bytes.ts";
import { provesPassphrase, type Reading, textOf } from "./check.ts";
import type { Credentials } from "./cipher.ts";
import { withLineEndsOf } from "./line-ends.ts";

/** A version of the document, decrypted. */
export interface Base {
  version: number;
  tag: string;
  bytes: Uint8Array;
}

export interface Draft extends Reading {
  credentials: Credentials;
  /** Whether the passphrase is known to be free of typing errors: it was typed twice, or it gave text. */
  confirmed: boolean;
  /** The version that a save replaces. A new document has none. */
  base?: Base;
  /** The file that `text` was read from. It lends an edit its encoding, mark and line ends. */
  source: Uint8Array;
  /** Its lines end in line feeds. It is absent if `source` is not text. */
  text?: string;
}

export function startDraft(path: string, credentials: Credentials, base?: Base): Draft {
  const draft: Draft = {
    path,
    format: likelyFormat(path),
    credentials,
    confirmed: !base || provesPassphrase(base.bytes),
    base,
    source: new Uint8Array(),
  };
  load(draft, base?.bytes ?? draft.source);
  return draft;
}

/** Makes a file the draft's content. */
export function load(draft: Draft, source: Uint8Array): void {
  draft.source = source;
  draft.text = editableText(source, draft.encoding);
  if (draft.format === "file" && draft.text === undefined) draft.format = "binary";
}

export function editableText(bytes: Uint8Array, encoding: string | undefined): string | undefined {
  const text = textOf(bytes, encoding);
  return text && withLineFeeds(text);
}

/** The plaintext to save. It throws if the encoding cannot hold the text. */
export function bytesOf({ source, text, encoding }: Draft): Uint8Array {
  const original = textOf(source, encoding);
  if (original === undefined || text === undefined || text === withLineFeeds(original)) return source;
  return encodeLike(source, withLineEndsOf(original, text), encoding);
}

export function isUnsaved(draft: Draft): boolean {
  try {
    return !sameBytes(bytesOf(draft), draft.base?.bytes ?? new Uint8Array());
  } catch {
    return true;
  }
}
