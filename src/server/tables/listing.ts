/** Lists and counts of documents. None of them reads a document's content. */
import type { ListedDocument } from "../../occson/store-types.ts";
import type { Database } from "../database.ts";

export interface DocumentSummary {
  workspace: string;
  path: string;
  state: "enabled" | "disabled";
  bytes: number;
  updated_at: string;
}

export function listDocuments(db: Database, workspaceId: string | undefined): DocumentSummary[] {
  return db.all(
    `SELECT w.name AS workspace, path, iif(disabled, 'disabled', 'enabled') AS state,
       octet_length(encrypted_content) AS bytes, updated_at
     FROM documents d JOIN workspaces w ON w.id = d.workspace_id
     WHERE w.id = coalesce(?, w.id) ORDER BY w.name, path`,
    workspaceId ?? null,
  );
}

export interface DocumentFilter {
  /** Text that the path starts with. */
  prefix?: string;
  /** Text that the path contains. ASCII letters match in either case. */
  search?: string;
  /** Finds the removed documents that still have versions, instead of those that exist. */
  removed?: boolean;
}

export interface DocumentPage {
  limit: number;
  /** The last path of the page before. Unlike `offset`, it skips and repeats nothing while documents come and go. */
  after?: string;
  offset?: number;
}

const EXISTING = `SELECT workspace_id, path, iif(disabled, 'disabled', 'enabled') AS state,
    (SELECT coalesce(max(version), 1) FROM versions WHERE workspace_id = d.workspace_id AND path = d.path) AS version,
    octet_length(encrypted_content) AS bytes, updated_at
  FROM documents d`;
const REMOVED = `SELECT workspace_id, path, 'removed' AS state, version, octet_length(encrypted_content) AS bytes,
    saved_at AS updated_at
  FROM versions v
  WHERE NOT EXISTS (SELECT 1 FROM documents WHERE workspace_id = v.workspace_id AND path = v.path)
    AND version = (SELECT max(version) FROM versions WHERE workspace_id = v.workspace_id AND path = v.path)`;

/** It uses `instr`, because LIKE would take a user's % and _ for wildcards. */
const matching = (removed: boolean): string =>
  `FROM (${removed ? REMOVED : EXISTING}) WHERE workspace_id = ? AND instr(path, ?) = 1 AND instr(lower(path), lower(?)) > 0`;

/** One page of a workspace's documents, in the order of their paths. */
export function searchDocuments(
  db: Database,
  workspaceId: string,
  { prefix = "", search = "", removed = false, after = "", offset = 0, limit }: DocumentFilter & DocumentPage,
): ListedDocument[] {
  const sql = `SELECT path, state, version, bytes, updated_at ${matching(removed)} AND path > ? ORDER BY path LIMIT ? OFFSET ?`;
  return db.all(sql, workspaceId, prefix, search, after, limit, offset);
}

export function countMatches(db: Database, workspaceId: string, filter: DocumentFilter = {}): number {
  const { prefix = "", search = "", removed = false } = filter;
  const sql = `SELECT count(*) AS count ${matching(removed)}`;
  return db.get<{ count: number }>(sql, workspaceId, prefix, search)?.count ?? 0;
}

export function countDocuments(db: Database): number {
  return db.get<{ count: number }>("SELECT count(*) AS count FROM documents")?.count ?? 0;
}
