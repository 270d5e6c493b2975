/** Puts a backup in place of the database, and keeps what it replaces. */
import { randomUUID } from "node:crypto";
import { createReadStream, createWriteStream, existsSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { DatabaseSync } from "node:sqlite";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { errorCode } from "../occson/error-code.ts";
import { backUp, flush } from "./backup.ts";
import { Database } from "./database.ts";
import { APPLICATION_ID, MIGRATIONS } from "./migrations.ts";
import { connect } from "./sqlite.ts";
import { type Actor, recordChange } from "./tables/changes.ts";
import { type DocumentEvent, queueEvent } from "./tables/outbox.ts";
import { setStoreWebhook, storeWebhookUrl } from "./tables/store-webhook.ts";

const FILE_ENDINGS = ["", "-wal", "-shm"];
const SQLITE_CORRUPT = 11;
const SQLITE_NOTADB = 26;

export interface Restored {
  /** Where the database that was replaced is now. */
  replaced: string | undefined;
  /** The file itself was swapped, so a store that has the old one open must restart. */
  swapped: boolean;
  /** The tokens that the backup accepts and the replaced database did not, as far as that could be read. */
  revived: { id: string; label: string }[];
}

/** With `keepSchema` an older backup is not migrated, so that the release that made it can open it. */
export async function restore(
  file: string,
  backup: string | Readable,
  { keepSchema = false },
  actor: Actor,
): Promise<Restored> {
  // In a pod, the database's folder may be the only one that can be written.
  const draft = join(dirname(resolve(file)), `.restore-${randomUUID()}`);
  const replaced = `${file}.replaced-${actor.at.toISOString().replace(/[-:.]/g, "")}`;
  try {
    await receive(backup, draft);
    checkBackup(draft);
    if (!isUsable(file) || keepSchema) return swapFiles(file, draft, replaced);
    new Database(draft).close();
    return { replaced, swapped: false, revived: replaceRows(file, draft, replaced, actor) };
  } finally {
    for (const ending of FILE_ENDINGS) rmSync(draft + ending, { force: true });
  }
}

async function receive(backup: string | Readable, draft: string): Promise<void> {
  // A database that was copied or set aside has its latest writes in the log beside it.
  if (typeof backup === "string" && existsSync(`${backup}-wal`)) return backUp(backup, draft);
  const input = typeof backup === "string" ? createReadStream(backup) : backup;
  await pipeline(input, createWriteStream(draft, { flags: "wx", mode: 0o600, flush: true })).catch((error: unknown) => {
    throw new Error(`Cannot copy the backup into ${dirname(draft)} (${errorCode(error)}). Nothing was changed.`);
  });
}

function checkBackup(draft: string): void {
  const refuse = (problem: string): Error => new Error(`The backup ${problem}. Nothing was changed.`);
  const { size } = statSync(draft);
  if (size === 0) throw refuse("is empty. With kubectl exec, pass -i and not -t");
  let found: Health | undefined;
  try {
    found = examine(draft);
  } catch {
    throw refuse("is not a store's database");
  }
  if (found?.bytes !== size) throw refuse("is damaged, cut short, or no database");
  if (found.id !== APPLICATION_ID) throw refuse("is not a store's database");
  if (found.version > MIGRATIONS.length) throw refuse("is from a later release. Upgrade occson-operator");
}

function isUsable(file: string): boolean {
  const found = existsSync(file) ? examine(file) : undefined;
  return found !== undefined && found.version <= MIGRATIONS.length;
}

interface Health {
  id: number;
  version: number;
  bytes: number;
}

/** Nothing if the file is damaged. It throws for another program's database, and if the file cannot be read now. */
function examine(file: string): Health | undefined {
  let connection: DatabaseSync | undefined;
  try {
    connection = connect(file, { create: false });
    const sql = `SELECT application_id AS id, user_version AS version, page_count * page_size AS bytes
      FROM pragma_application_id, pragma_user_version, pragma_page_count, pragma_page_size`;
    const whole = connection.prepare("PRAGMA integrity_check(1)").get()?.integrity_check === "ok";
    return whole ? (connection.prepare(sql).get() as unknown as Health) : undefined;
  } catch (error) {
    const { errcode = 0 } = ((error as Error).cause ?? error) as { errcode?: number };
    // An extended result code has its primary one in the low byte.
    if ([SQLITE_CORRUPT, SQLITE_NOTADB].includes(errcode & 0xff)) return undefined;
    throw error;
  } finally {
    connection?.close();
  }
}

/** The log goes aside with its database, because SQLite would replay it over the backup. */
function swapFiles(file: string, draft: string, replaced: string): Restored {
  const present = FILE_ENDINGS.filter((ending) => existsSync(file + ending));
  for (const ending of present) renameSync(file + ending, replaced + ending);
  renameSync(draft, file);
  flush(dirname(resolve(file)), "r");
  return { replaced: present.includes("") ? replaced : undefined, swapped: true, revived: [] };
}

/** It is one transaction, so a running store serves either the old rows or the new, and a kill changes nothing. */
function replaceRows(file: string, draft: string, replaced: string, actor: Actor): Restored["revived"] {
  const db = new Database(file);
  try {
    db.run("ATTACH ? AS backup", draft);
    return db.transaction(() => {
      // We hold the write lock, so no save can fall between this copy and the restore.
      backUp(file, replaced);
      const events = db.all<{ id: string; path: string; workspace_id: string; event: DocumentEvent }>(DIFFERENCES);
      const revived = db.all<{ id: string; label: string }>(REVIVED);
      // The store's own webhook follows the flags of the running store, whatever they were at the time of the backup.
      const url = storeWebhookUrl(db);
      copyTables(db);
      setStoreWebhook(db, url, actor.at);
      for (const { event, ...document } of events) queueEvent(db, document, event);
      for (const { id } of db.all<{ id: string }>("SELECT id FROM main.workspaces"))
        recordChange(db, actor, { workspaceId: id, kind: "workspace", action: "restored", subject: id });
      return revived;
    });
  } finally {
    db.close();
  }
}

function copyTables(db: Database): void {
  const tables = db.all<{ name: string }>(
    "SELECT name FROM main.sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*'",
  );
  db.run("PRAGMA defer_foreign_keys = ON");
  for (const { name } of tables) db.run(`DELETE FROM main."${name}"`);
  for (const { name } of tables) db.run(`INSERT INTO main."${name}" SELECT * FROM backup."${name}"`);
  // A delivery keeps its event's number, so the outbox must not give that out again.
  db.run(
    "DELETE FROM main.deliveries WHERE id > (SELECT coalesce(max(seq), 0) FROM main.sqlite_sequence WHERE name = 'outbox')",
  );
}

/** What the restore does to each document, as the event that announces it. */
const DIFFERENCES = `
  SELECT coalesce(next.id, old.id) AS id, path, workspace_id,
    CASE WHEN old.id IS NULL THEN 'created' WHEN next.id IS NULL THEN 'destroyed' ELSE 'updated' END AS event
  FROM main.documents old FULL JOIN backup.documents next USING (workspace_id, path)
  WHERE old.encrypted_content IS NOT next.encrypted_content`;

const REVIVED = `
  SELECT id, label FROM backup.tokens
  WHERE NOT disabled AND id NOT IN (SELECT id FROM main.tokens WHERE NOT disabled) ORDER BY created_at`;
