/** What became of each webhook's most recent events. */
import type { Database } from "../database.ts";
import type { Actor } from "./changes.ts";
import { changeWebhook } from "./webhooks.ts";

/** For each webhook. */
export const KEPT_DELIVERIES = 50;

/** An event that has `failed` will be tried again. One that was `abandoned` will not. */
export type DeliveryResult = "delivered" | "failed" | "abandoned";

export interface DeliverySummary {
  id: number;
  event: string;
  path: string;
  attempts: number;
  /** It is `pending` until its first attempt has ended. */
  result: DeliveryResult | "pending";
  /** Why the last attempt failed, such as `HTTP 503` or `ECONNREFUSED`. */
  cause: string | null;
  attempted_at: string | null;
}

/** Call it while the message is still in the outbox. If its webhook has gone meanwhile, nothing is recorded. */
export function recordAttempt(
  db: Database,
  messageId: number,
  { result, cause }: { result: DeliveryResult; cause: string | undefined },
  now: Date,
): void {
  const [recorded] = db.all<{ webhook_id: string }>(
    `INSERT OR REPLACE INTO deliveries (id, webhook_id, body, attempts, result, cause, attempted_at)
     SELECT id, webhook_id, body, attempts + 1, ?, ?, ? FROM outbox WHERE id = ? RETURNING webhook_id`,
    result,
    cause ?? null,
    now.toISOString(),
    messageId,
  );
  if (!recorded) return;
  db.run(
    `DELETE FROM deliveries WHERE webhook_id = ?1 AND id <=
       (SELECT id FROM deliveries WHERE webhook_id = ?1 ORDER BY id DESC LIMIT 1 OFFSET ?2)`,
    recorded.webhook_id,
    KEPT_DELIVERIES,
  );
}

/** The newest event comes first. A webhook of another workspace has none. */
export function listDeliveries(db: Database, workspaceId: string, webhookId: string): DeliverySummary[] {
  return db.all(
    `SELECT id, body ->> 'event' AS event, body ->> 'path' AS path, attempts, result, cause, attempted_at
     FROM (
       SELECT id, body, attempts, result, cause, attempted_at FROM deliveries WHERE webhook_id = ?1
       UNION ALL
       SELECT id, body, attempts, iif(attempts, 'failed', 'pending'), NULL, NULL FROM outbox
       WHERE webhook_id = ?1 AND id NOT IN (SELECT id FROM deliveries WHERE webhook_id = ?1)
     )
     WHERE EXISTS (SELECT 1 FROM webhooks WHERE id = ?1 AND workspace_id = ?2)
     ORDER BY id DESC LIMIT ?3`,
    webhookId,
    workspaceId,
    KEPT_DELIVERIES,
  );
}

/** Whether there was such a delivery. One that waits for a retry becomes due now, and any other is queued anew. */
export function sendAgain(db: Database, webhookId: string, deliveryId: number, actor: Actor): boolean {
  const requeue = "INSERT INTO outbox (webhook_id, body) SELECT webhook_id, body FROM deliveries";
  const where = "WHERE id = ? AND webhook_id = ?";
  return changeWebhook(
    db,
    webhookId,
    actor,
    "sent again",
    () =>
      db.run(`UPDATE outbox SET due_ms = 0 ${where}`, deliveryId, webhookId) ||
      db.run(`${requeue} ${where}`, deliveryId, webhookId),
  );
}
