/**
 * The webhook of `server start --webhook-url`, which announces the changes of every workspace. It has a row, so that
 * its events outlive a restart and other processes queue them too. Its secret stays in a file, and out of backups.
 */
import type { Database } from "../database.ts";

export const STORE_WEBHOOK = "store";

export function storeWebhookUrl(db: Database): string | undefined {
  return db.get<{ url: string }>("SELECT url FROM webhooks WHERE id = ?", STORE_WEBHOOK)?.url;
}

/** Without a URL it is removed, with the events that it is owed. With a new URL, those go there. */
export function setStoreWebhook(db: Database, url: string | undefined, now: Date): void {
  if (url === storeWebhookUrl(db)) return;
  if (url === undefined) db.run("DELETE FROM webhooks WHERE id = ?", STORE_WEBHOOK);
  else
    db.run(
      `INSERT INTO webhooks (id, url, secret, created_at) VALUES (?, ?, '', ?)
       ON CONFLICT (id) DO UPDATE SET url = excluded.url`,
      STORE_WEBHOOK,
      url,
      now.toISOString(),
    );
}
