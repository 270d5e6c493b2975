/** Each change of a document writes its version, its line in the record and its events in one transaction. */
import { randomUUID } from "node:crypto";
import { contentTag } from "../../occson/content-tag.ts";
import type { Database } from "../database.ts";
import { type Actor, recordChange } from "./changes.ts";
import { countMatches } from "./listing.ts";
import { queueEvent } from "./outbox.ts";
import { addVersion, archiveCurrentVersion, type DocumentKey, findVersion } from "./versions.ts";

export type { DocumentKey };

/** The API's success body, in its order of fields. */
export interface Document {
  id: string;
  path: string;
  encrypted_content: string;
  workspace_id: string;
  created_at: string;
  updated_at: string;
}

export interface Limits {
  /** For each workspace. It never stops an overwrite. */
  maxDocuments?: number;
  /** For each document, counting the current one. */
  keepVersions?: number;
}

export interface Upload extends Limits {
  content: string;
  /** Whether a document that exists may be replaced. */
  force: boolean;
  /** If given, the save happens only while the document exists and its content has this `contentTag`. */
  replaces?: string;
}

export type Saved =
  | { outcome: "created" | "updated"; document: Document; version: number }
  | { outcome: "exists" | "changed" | "disabled" | "full" };

export function findDocument(db: Database, { workspaceId, path }: DocumentKey): Document | "disabled" | undefined {
  const row = db.get<Document & { disabled: number }>(
    `SELECT id, path, encrypted_content, workspace_id, created_at, updated_at, disabled
     FROM documents WHERE workspace_id = ? AND path = ?`,
    workspaceId,
    path,
  );
  if (!row) return undefined;
  const { disabled, ...document } = row;
  return disabled ? "disabled" : document;
}

export function saveDocument(db: Database, key: DocumentKey, upload: Upload, actor: Actor): Saved {
  return db.transaction(() => save(db, key, upload, actor));
}

/** Saves an earlier version's content as a new version, also for a document that was removed. */
export function restoreVersion(
  db: Database,
  key: DocumentKey,
  { version, ...rest }: Limits & { version: number; replaces?: string },
  actor: Actor,
): Saved | { outcome: "missing" } {
  return db.transaction(() => {
    const found = findVersion(db, key, version);
    if (!found) return { outcome: "missing" };
    if (found === "disabled") return { outcome: "disabled" };
    return save(db, key, { ...rest, content: found.encrypted_content, force: true }, actor, version);
  });
}

function save(db: Database, key: DocumentKey, upload: Upload, actor: Actor, restoredFrom?: number): Saved {
  const { content, force, replaces, maxDocuments, keepVersions } = upload;
  const old = findDocument(db, key);
  if (old === "disabled") return { outcome: "disabled" };
  if (old && !force) return { outcome: "exists" };
  if (replaces !== undefined && replaces !== (old && contentTag(old.encrypted_content))) return { outcome: "changed" };
  if (!old && maxDocuments !== undefined && countMatches(db, key.workspaceId) >= maxDocuments)
    return { outcome: "full" };

  const document: Document = {
    id: old?.id ?? randomUUID(),
    path: key.path,
    encrypted_content: content,
    workspace_id: key.workspaceId,
    created_at: old?.created_at ?? actor.at.toISOString(),
    updated_at: actor.at.toISOString(),
  };
  archiveCurrentVersion(db, key);
  db.run(
    `INSERT INTO documents (id, path, encrypted_content, workspace_id, created_at, updated_at)
     VALUES (?, ?, ?, ?, ?, ?)
     ON CONFLICT (id) DO UPDATE SET encrypted_content = excluded.encrypted_content, updated_at = excluded.updated_at`,
    document.id,
    document.path,
    content,
    document.workspace_id,
    document.created_at,
    document.updated_at,
  );
  const version = addVersion(db, key, { keep: keepVersions, restoredFrom }, actor);
  const outcome = old ? "updated" : "created";
  if (restoredFrom === undefined) record(db, key, actor, outcome, `version ${version}`);
  else record(db, key, actor, "restored", `version ${version}, from version ${restoredFrom}`);
  queueEvent(db, document, outcome);
  return { outcome, document, version };
}

/**
 * Whether a document was removed. Its versions stay. No token may remove a disabled document, because it could then
 * make the document again, enabled.
 */
export function removeDocument(db: Database, key: DocumentKey, actor: Actor): boolean {
  return db.transaction(() => {
    if (actor.tokenId !== null && findDocument(db, key) === "disabled") return false;
    archiveCurrentVersion(db, key);
    const [removed] = db.all<Pick<Document, "id" | "path" | "workspace_id">>(
      "DELETE FROM documents WHERE workspace_id = ? AND path = ? RETURNING id, path, workspace_id",
      key.workspaceId,
      key.path,
    );
    if (!removed) return false;
    record(db, key, actor, "removed");
    queueEvent(db, removed, "destroyed");
    return true;
  });
}

/** Whether there was such a document. While disabled it can be neither read nor overwritten. */
export function setDocumentDisabled(db: Database, key: DocumentKey, disabled: boolean, actor: Actor): boolean {
  return db.transaction(() => {
    const sql = "UPDATE documents SET disabled = ? WHERE workspace_id = ? AND path = ?";
    const found = db.run(sql, Number(disabled), key.workspaceId, key.path);
    if (found) record(db, key, actor, disabled ? "disabled" : "enabled");
    return found;
  });
}

function record(db: Database, { workspaceId, path }: DocumentKey, actor: Actor, action: string, detail?: string): void {
  recordChange(db, actor, { workspaceId, kind: "document", action, subject: path, detail });
}
