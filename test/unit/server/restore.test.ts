import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Readable } from "node:stream";
import { json } from "node:stream/consumers";
import { expect, test } from "vitest";
import { backUp } from "../../../src/server/backup.ts";
import { Database } from "../../../src/server/database.ts";
import { MIGRATIONS } from "../../../src/server/migrations.ts";
import { restore } from "../../../src/server/restore.ts";
import { connect } from "../../../src/server/sqlite.ts";
import { findGrant, removeToken } from "../../../src/server/tables/tokens.ts";
import { addWebhook } from "../../../src/server/tables/webhooks.ts";
import first from "../../fixtures/store/v1.json" with { type: "json" };
import { ROOT } from "../../support/command.ts";
import { serveLoopback, temporaryFolder } from "../../support/loopback.ts";
import { eventually } from "../../support/wait.ts";
import { byCommand, openDatabase, runStore } from "./store.ts";

const FIRST_SCHEMA = readFileSync(`${ROOT}test/fixtures/store/v1.db`);
const restoreBytes = (file, bytes, options = {}) => restore(file, Readable.from([bytes]), options, byCommand());

function backupOf(file) {
  const copy = join(temporaryFolder(), "backup.db");
  backUp(file, copy);
  return readFileSync(copy);
}

test("a running store serves the backup at once, announces what differs, and the restore can be undone", async () => {
  const { file, db, workspaceId, get, post, call, tokenFor } = await runStore();
  const events = [];
  const receiver = await serveLoopback(async (request, response) => {
    const { event, path } = await json(request);
    events.push(`${event} ${path}`);
    response.end();
  });
  const leaked = tokenFor("team", "read", "leaked");
  const { tokenId } = findGrant(db, leaked);
  for (const path of ["/same", "/changed", "/removed"]) await post(path, "old");
  addWebhook(db, workspaceId, receiver.url, byCommand());
  const backup = backupOf(file);
  await post("/changed", "new", { force: "true" });
  await post("/added", "new");
  await call("POST", "/?op=remove&path=/removed");
  removeToken(db, leaked, byCommand());
  await eventually(() => db.all("SELECT id FROM outbox").length === 0);
  events.length = 0;
  const contents = () =>
    Promise.all(["/changed", "/added", "/removed"].map(async (path) => (await get(path)).body.encrypted_content));

  const { replaced, ...rest } = await restoreBytes(file, backup);
  expect(rest).toEqual({ swapped: false, revived: [{ id: tokenId, label: "leaked" }] });
  expect(await contents()).toEqual(["old", undefined, "old"]);
  await eventually(() =>
    expect(events.toSorted()).toEqual(["created /removed", "destroyed /added", "updated /changed"]),
  );
  expect(statSync(replaced).mode & 0o777).toBe(0o600);

  await restore(file, replaced, {}, byCommand());
  expect(await contents()).toEqual(["new", "new", undefined]);
  expect(readdirSync(dirname(file)).filter((name) => name.startsWith("."))).toEqual([]);
});

test("a backup of the first schema is migrated, unless its schema is to be kept", async () => {
  const { file, db } = openDatabase();
  await restoreBytes(file, FIRST_SCHEMA);
  expect(findGrant(db, first.tokens.write)).toMatchObject({ access: "write" });
  expect(db.all("SELECT path, version FROM versions")).toEqual([{ path: first.path, version: 1 }]);

  db.run("UPDATE tokens SET label = 'only in the log'");
  const { swapped, replaced } = await restoreBytes(file, FIRST_SCHEMA, { keepSchema: true });
  expect(swapped).toBe(true);
  new Database(file, { migrations: MIGRATIONS.slice(0, 1) }).close();
  await restore(file, replaced, {}, byCommand());
  expect(findGrant(openDatabase(file).db, first.tokens.write).label).toBe("only in the log");
});

test.each([
  ["missing", undefined],
  ["overwritten", Buffer.from("not a database ".repeat(500))],
  ["cut short", FIRST_SCHEMA.subarray(0, 3 * 4096)],
  ["damaged inside", Buffer.from(FIRST_SCHEMA).fill(0xff, 4096, 3 * 4096)],
])("a database that is %s is replaced, and kept", async (_, bytes) => {
  const file = join(temporaryFolder(), "store.db");
  if (bytes) writeFileSync(file, bytes);
  const { replaced } = await restoreBytes(file, FIRST_SCHEMA);
  expect(replaced && readFileSync(replaced).length).toBe(bytes?.length);
  expect(findGrant(openDatabase(file).db, first.tokens.write)).toMatchObject({ access: "write" });
});

function databaseAfter(sql) {
  const file = join(temporaryFolder(), "other.db");
  const connection = connect(file, { create: true });
  connection.exec(sql);
  connection.close();
  return readFileSync(file);
}

test.each([
  ["is empty", () => Buffer.alloc(0)],
  ["cut short", () => FIRST_SCHEMA.subarray(0, -1)],
  ["cut short", () => FIRST_SCHEMA.subarray(0, -4096)],
  ["damaged", () => Buffer.from(FIRST_SCHEMA.toString("latin1").replaceAll("\n", "\r\n"), "latin1")],
  ["no database", () => Buffer.from(`\ufeff${FIRST_SCHEMA}`, "utf16le")],
  ["not a store's", () => databaseAfter("CREATE TABLE theirs (id INTEGER)")],
  ["later release", () => databaseAfter("PRAGMA application_id = 0x4f636373; PRAGMA user_version = 99")],
])("a bad backup changes nothing: %s", async (cause, bytes) => {
  const { file, db } = openDatabase();
  await expect(restoreBytes(file, bytes())).rejects.toThrow(cause);
  expect(db.all("SELECT name FROM workspaces")).toEqual([{ name: "team" }]);
  expect(readdirSync(dirname(file))).toEqual(["store.db", "store.db-shm", "store.db-wal"]);
});

test("another program's database is not replaced", async () => {
  const [file, bytes] = [join(temporaryFolder(), "theirs.db"), databaseAfter("CREATE TABLE theirs (id INTEGER)")];
  writeFileSync(file, bytes);
  await expect(restoreBytes(file, FIRST_SCHEMA)).rejects.toThrow("another program");
  expect(readFileSync(file).equals(bytes)).toBe(true);
});
