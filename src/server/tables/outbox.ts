/** Events that webhooks are owed. A row leaves only once its receiver has taken it, or we give up. */
import type { Database } from "../database.ts";

export interface Receiver {
  id: string;
  url: string;
  secret: string;
}

export interface Message {
  id: number;
  body: string;
  attempts: number;
}

export type DocumentEvent = "created" | "updated" | "destroyed";

/** Call it in the transaction that changes the document. */
export function queueEvent(
  db: Database,
  { id, path, workspace_id }: { id: string; path: string; workspace_id: string },
  event: DocumentEvent,
): void {
  db.run(
    `INSERT INTO outbox (webhook_id, body)
     SELECT id, ? FROM webhooks WHERE (workspace_id = ? OR workspace_id IS NULL) AND NOT disabled`,
    JSON.stringify({ id, path, workspace_id, event }),
    workspace_id,
  );
}

export function dueReceivers(db: Database, nowMs: number): Receiver[] {
  return db.all(
    `SELECT id, url, secret FROM webhooks h
     WHERE NOT disabled AND EXISTS (SELECT 1 FROM outbox WHERE webhook_id = h.id AND due_ms <= ?)`,
    nowMs,
  );
}

/** First attempts come before retries, oldest first. */
export function dueMessages(db: Database, webhookId: string, nowMs: number, limit: number): Message[] {
  return db.all(
    "SELECT id, body, attempts FROM outbox WHERE webhook_id = ? AND due_ms <= ? ORDER BY due_ms, id LIMIT ?",
    webhookId,
    nowMs,
    limit,
  );
}

export function removeMessage(db: Database, id: number): void {
  db.run("DELETE FROM outbox WHERE id = ?", id);
}

export function postponeMessage(db: Database, id: number, dueMs: number): void {
  db.run("UPDATE outbox SET attempts = attempts + 1, due_ms = ? WHERE id = ?", dueMs, id);
}

export function countMessages(db: Database): number {
  return db.get<{ count: number }>("SELECT count(*) AS count FROM outbox")?.count ?? 0;
}
