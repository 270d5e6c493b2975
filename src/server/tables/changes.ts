/** The record of who changed what. It holds no content, token or signing secret. */
import type { Change, ChangeKind } from "../../occson/store-types.ts";
import type { Database } from "../database.ts";

/** The bound is for each kind, so that a flood of saves cannot push out the record of who made a token. */
export const MAX_CHANGES = 10_000;

/** Who makes a change, and when. */
export interface Actor {
  tokenId: string | null;
  label: string;
  /** The only workspace that the actor may change, or null for whoever has the database's file. */
  workspaceId: string | null;
  at: Date;
}

export function tokenActor(grant: { tokenId: string; label: string; workspaceId: string }, at: Date): Actor {
  return { tokenId: grant.tokenId, label: grant.label, workspaceId: grant.workspaceId, at };
}

/** The `server` commands work on the file, and have no token. */
export function commandActor(at: Date): Actor {
  return { tokenId: null, label: "server command", workspaceId: null, at };
}

interface NewChange {
  workspaceId: string;
  kind: ChangeKind;
  action: string;
  subject: string;
  detail?: string;
}

/** Call it in the transaction that makes the change. */
export function recordChange(db: Database, actor: Actor, change: NewChange): void {
  const { workspaceId, kind, action, subject, detail = "" } = change;
  db.run(
    `INSERT INTO changes (workspace_id, changed_at, token_id, token_label, kind, action, subject, detail)
     VALUES (?, ?, ?, ?, ?, ?, ?, ?)`,
    workspaceId,
    actor.at.toISOString(),
    actor.tokenId,
    actor.label,
    kind,
    action,
    subject,
    detail,
  );
  db.run(
    `DELETE FROM changes WHERE workspace_id = ?1 AND kind = ?2 AND id <=
       (SELECT id FROM changes WHERE workspace_id = ?1 AND kind = ?2 ORDER BY id DESC LIMIT 1 OFFSET ?3)`,
    workspaceId,
    kind,
    MAX_CHANGES,
  );
}

export interface ChangeQuery {
  kind?: ChangeKind;
  /** A document's path, or the ID of a token or webhook. */
  subject?: string;
  /** The ID of the last change on the page before. */
  before?: number;
  /** Default: all of them. */
  limit?: number;
}

/** The newest change comes first. */
export function listChanges(
  db: Database,
  workspaceId: string | undefined,
  { kind, subject, before = Number.MAX_SAFE_INTEGER, limit = -1 }: ChangeQuery = {},
): Change[] {
  return db.all(
    `SELECT c.id, w.name AS workspace, changed_at, token_id, token_label, kind, action, subject, detail
     FROM changes c JOIN workspaces w ON w.id = c.workspace_id
     WHERE w.id = coalesce(?, w.id) AND kind = coalesce(?, kind) AND subject = coalesce(?, subject) AND c.id < ?
     ORDER BY c.id DESC LIMIT ?`,
    workspaceId ?? null,
    kind ?? null,
    subject ?? null,
    before,
    limit,
  );
}
