/** What the routes that read and save a document's content share. */
import { requireSaved } from "../../server/context.ts";
import { Refusal } from "../../server/request.ts";
import { type Document, type DocumentKey, findDocument, type Saved } from "../../server/tables/documents.ts";
import type { Visit, WebContext } from "../route.ts";

export const disabled = (): Refusal =>
  new Refusal(403, "Whoever runs the store has disabled this document, so it can be neither read nor changed.");

export const noSuchVersion = (): Refusal => new Refusal(404, "That version does not exist, or is no longer kept.");

export const changedMeanwhile = (): Refusal =>
  new Refusal(409, "Someone has changed the document since you looked at it. Nothing was done. Look at it again.");

/** Nothing if there is no such document. */
export function findEnabled({ db }: WebContext, key: DocumentKey): Document | undefined {
  const document = findDocument(db, key);
  if (document === "disabled") throw disabled();
  return document;
}

/** The new version's number. The API words its refusals as Occson does, and these are for a person. */
export function savedVersion(saved: Saved, { grant }: Visit, context: WebContext): number {
  if (saved.outcome === "disabled") throw disabled();
  if (saved.outcome === "exists" || saved.outcome === "changed") throw changedMeanwhile();
  if (saved.outcome === "full")
    throw new Refusal(
      402,
      `The workspace has its limit of ${context.limits.maxDocuments} documents. Remove one first.`,
    );
  return requireSaved(saved, grant, context).version;
}
