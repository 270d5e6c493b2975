/** A path's versions. They stay when its document is removed, and go on counting if it is made again. */
import type { Version } from "../../occson/store-types.ts";
import type { Database } from "../database.ts";
import { type Actor, recordChange } from "./changes.ts";

export const DEFAULT_KEEP_VERSIONS = 20;

export interface DocumentKey {
  workspaceId: string;
  path: string;
}

const COLUMNS = `version, v.encrypted_content IS NULL AS current,
  coalesce(octet_length(v.encrypted_content), octet_length(d.encrypted_content)) AS bytes,
  saved_at, token_id, token_label, restored_from`;
const OF_PATH = "FROM versions v LEFT JOIN documents d USING (workspace_id, path) WHERE workspace_id = ? AND path = ?";

/** The newest version comes first. */
export function listVersions(db: Database, { workspaceId, path }: DocumentKey): Version[] {
  const rows = db.all<Version>(`SELECT ${COLUMNS} ${OF_PATH} ORDER BY version DESC`, workspaceId, path);
  return rows.map((row) => ({ ...row, current: Boolean(row.current) }));
}

/** The versions of a disabled document can no more be read than the document itself. */
export function findVersion(
  db: Database,
  { workspaceId, path }: DocumentKey,
  version: number,
): (Version & { encrypted_content: string }) | "disabled" | undefined {
  const row = db.get<Version & { encrypted_content: string; disabled: number | null }>(
    `SELECT ${COLUMNS}, disabled, coalesce(v.encrypted_content, d.encrypted_content) AS encrypted_content
     ${OF_PATH} AND version = ?`,
    workspaceId,
    path,
    version,
  );
  if (!row) return undefined;
  const { disabled, ...found } = row;
  return disabled ? "disabled" : { ...found, current: Boolean(found.current) };
}

/** Copies the document's content into its version. Call it in the transaction that replaces or removes that content. */
export function archiveCurrentVersion(db: Database, { workspaceId, path }: DocumentKey): void {
  db.run(
    `UPDATE versions SET encrypted_content = (SELECT encrypted_content FROM documents WHERE workspace_id = ?1 AND path = ?2)
     WHERE workspace_id = ?1 AND path = ?2 AND encrypted_content IS NULL`,
    workspaceId,
    path,
  );
}

/** Gives the document's new content the next number, which it returns, and drops versions beyond the newest `keep`. */
export function addVersion(
  db: Database,
  { workspaceId, path }: DocumentKey,
  { keep = DEFAULT_KEEP_VERSIONS, restoredFrom }: { keep?: number; restoredFrom?: number },
  actor: Actor,
): number {
  const sql = "SELECT max(version) AS newest FROM versions WHERE workspace_id = ? AND path = ?";
  const version = (db.get<{ newest: number | null }>(sql, workspaceId, path)?.newest ?? 0) + 1;
  db.run(
    `INSERT INTO versions (workspace_id, path, version, saved_at, token_id, token_label, restored_from)
     VALUES (?, ?, ?, ?, ?, ?, ?)`,
    workspaceId,
    path,
    version,
    actor.at.toISOString(),
    actor.tokenId,
    actor.label,
    restoredFrom ?? null,
  );
  db.run(
    "DELETE FROM versions WHERE workspace_id = ? AND path = ? AND version <= ?",
    workspaceId,
    path,
    version - keep,
  );
  return version;
}

/**
 * Deletes every version but the current one, and counts them. `erased` says that their bytes have left the database's
 * files too. It cannot be part of a larger transaction.
 */
export function purgeVersions(db: Database, key: DocumentKey, actor: Actor): { purged: number; erased: boolean } {
  const { workspaceId, path } = key;
  const purged = db.transaction(() => {
    const { length } = db.all(
      "DELETE FROM versions WHERE workspace_id = ? AND path = ? AND encrypted_content IS NOT NULL RETURNING version",
      workspaceId,
      path,
    );
    const detail = length === 1 ? "1 version" : `${length} versions`;
    if (length > 0) recordChange(db, actor, { workspaceId, kind: "document", action: "purged", subject: path, detail });
    return length;
  });
  return { purged, erased: db.eraseLog() };
}
