import { randomBytes, randomUUID } from "node:crypto";
import type { Database } from "../database.ts";
import { type Actor, recordChange } from "./changes.ts";

export interface WebhookSummary {
  id: string;
  workspace: string;
  url: string;
  state: "enabled" | "disabled";
  pending: number;
  created_at: string;
}

/** The secret that will sign its requests, which is generated unless one is given. */
export function addWebhook(db: Database, workspaceId: string, url: string, actor: Actor, given?: string): string {
  const href = checkWebhookUrl(url);
  const secret = chooseSecret(given);
  const id = randomUUID();
  db.transaction(() => {
    db.run(
      "INSERT INTO webhooks (id, workspace_id, url, secret, created_at) VALUES (?, ?, ?, ?, ?)",
      id,
      workspaceId,
      href,
      secret,
      actor.at.toISOString(),
    );
    changeWebhook(db, id, actor, "created", () => true);
  });
  return secret;
}

/** The URL in its normal form. */
export function checkWebhookUrl(url: string): string {
  const parsed = /^https?:\/\//i.test(url) ? URL.parse(url) : null;
  if (!parsed) throw new Error("A webhook's URL must be a valid https:// or http:// URL.");
  if (parsed.username || parsed.password)
    throw new Error("A webhook's URL takes no user name or password: its requests are signed.");
  return parsed.href;
}

function chooseSecret(given: string | undefined): string {
  if (given === undefined) return randomBytes(32).toString("hex");
  if (/^[!-~]{16,256}$/.test(given)) return given;
  throw new Error("A signing secret has 16 to 256 characters of printable ASCII, and no blank.");
}

/** The store's own webhook belongs to no workspace, so it is listed only when none is asked for. */
export function listWebhooks(db: Database, workspaceId: string | undefined): WebhookSummary[] {
  return db.all(
    `SELECT h.id, coalesce(w.name, '(all)') AS workspace, url, iif(disabled, 'disabled', 'enabled') AS state,
       (SELECT count(*) FROM outbox WHERE webhook_id = h.id) AS pending, h.created_at
     FROM webhooks h LEFT JOIN workspaces w ON w.id = h.workspace_id
     WHERE w.id IS coalesce(?, w.id) ORDER BY w.name, h.created_at`,
    workspaceId ?? null,
  );
}

/** Whether there was such a webhook. While disabled it gets no new events, and those that it is owed wait. */
export function setWebhookDisabled(db: Database, id: string, disabled: boolean, actor: Actor): boolean {
  return changeWebhook(db, id, actor, disabled ? "disabled" : "enabled", () =>
    db.run("UPDATE webhooks SET disabled = ? WHERE id = ?", Number(disabled), id),
  );
}

/** The new secret, which is generated unless one is given. Nothing if there is no such webhook. */
export function setWebhookSecret(db: Database, id: string, actor: Actor, given?: string): string | undefined {
  const secret = chooseSecret(given);
  const update = (): boolean => db.run("UPDATE webhooks SET secret = ? WHERE id = ?", secret, id);
  return changeWebhook(db, id, actor, "secret changed", update) ? secret : undefined;
}

/** The events that it is owed go with it. */
export function removeWebhook(db: Database, id: string, actor: Actor): boolean {
  return changeWebhook(db, id, actor, "removed", () => db.run("DELETE FROM webhooks WHERE id = ?", id));
}

/** Applies a change and records it, if it did anything. An actor with a token finds only its workspace's webhooks. */
export function changeWebhook(db: Database, id: string, actor: Actor, action: string, apply: () => boolean): boolean {
  return db.transaction(() => {
    const webhook = db.get<{ workspaceId: string; url: string }>(
      "SELECT workspace_id AS workspaceId, url FROM webhooks WHERE id = ? AND workspace_id = coalesce(?, workspace_id)",
      id,
      actor.workspaceId,
    );
    if (!webhook || !apply()) return false;
    // The rest of a URL may hold a secret, and the record outlives the webhook.
    const detail = new URL(webhook.url).origin;
    recordChange(db, actor, { workspaceId: webhook.workspaceId, kind: "webhook", action, subject: id, detail });
    return true;
  });
}
