/** What the routes of the API share. */
import type { Logger } from "../telemetry/logger.ts";
import type { Database } from "./database.ts";
import { Refusal } from "./request.ts";
import type { Limits, Saved } from "./tables/documents.ts";
import type { Grant } from "./tables/tokens.ts";

export interface Context {
  db: Database;
  log: Logger;
  limits: Limits;
  now: () => Date;
  /** Called once a change is committed. */
  onChange: () => void;
}

export interface Answer {
  status: number;
  body: object;
}

/** Announces a save that happened, and throws the `Refusal` that answers any other. */
export function requireSaved(saved: Saved, { workspace }: Grant, { log, limits, onChange }: Context) {
  switch (saved.outcome) {
    case "exists":
    case "changed":
      throw new Refusal(409);
    case "disabled":
      throw new Refusal(403);
    case "full":
      throw new Refusal(402, `Free workspaces are limited to ${limits.maxDocuments} documents`);
    default:
      log.info({ workspace, path: saved.document.path }, `document ${saved.outcome}`);
      onChange();
      return { status: saved.outcome === "created" ? 201 : 200, document: saved.document, version: saved.version };
  }
}
