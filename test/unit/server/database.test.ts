import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { decrypt } from "../../../src/occson/cipher.ts";
import { Database } from "../../../src/server/database.ts";
import { MIGRATIONS } from "../../../src/server/migrations.ts";
import { connect } from "../../../src/server/sqlite.ts";
import { listChanges } from "../../../src/server/tables/changes.ts";
import { listDeliveries } from "../../../src/server/tables/deliveries.ts";
import { dueMessages, dueReceivers } from "../../../src/server/tables/outbox.ts";
import { findGrant } from "../../../src/server/tables/tokens.ts";
import { findVersion, listVersions } from "../../../src/server/tables/versions.ts";
import { listWebhooks } from "../../../src/server/tables/webhooks.ts";
import { ROOT } from "../../support/command.ts";
import { temporaryFolder } from "../../support/loopback.ts";
import { openDatabase, runStore } from "./store.ts";

const SCHEMA = "SELECT sql FROM sqlite_schema ORDER BY name";
const newFile = () => join(temporaryFolder(), "store.db");

function copyOf(version) {
  const file = newFile();
  copyFileSync(`${ROOT}test/fixtures/store/v${version}.db`, file);
  return file;
}

describe.each(MIGRATIONS.map((_, index) => index + 1))("a database of version %i", (version) => {
  const known = JSON.parse(readFileSync(`${ROOT}test/fixtures/store/v${version}.json`, "utf8"));

  test("comes to the schema of a new one", () => {
    expect(openDatabase(copyOf(version)).db.all(SCHEMA)).toEqual(openDatabase().db.all(SCHEMA));
  });

  test("still owes its webhook", () => {
    const { db } = openDatabase(copyOf(version));
    const receivers = dueReceivers(db, Number.MAX_SAFE_INTEGER);
    expect(receivers).toMatchObject([known.webhook]);
    const [message] = dueMessages(db, receivers[0].id, Number.MAX_SAFE_INTEGER, 1);
    expect(JSON.parse(message.body)).toMatchObject({ path: known.path, event: "created" });
  });

  test("has its document as a version, beside any earlier one", async () => {
    const { db } = openDatabase(copyOf(version));
    const key = { workspaceId: findGrant(db, known.tokens.write).workspaceId, path: known.path };
    const contents = listVersions(db, key).map((it) => findVersion(db, key, it.version).encrypted_content);
    const plaintexts = await Promise.all(contents.map((content) => decrypt(content, known.passphrase).then(String)));
    expect(plaintexts).toEqual([known.plaintext, known.earlierPlaintext].filter(Boolean));
  });

  test("serves its document to its tokens", async () => {
    const file = copyOf(version);
    openDatabase(file).db.run("DELETE FROM webhooks");
    const { get, post } = await runStore({ file });
    const { read, write, disabled, lapsed } = known.tokens;
    const { body } = await get(known.path, { as: read });
    expect(String(await decrypt(body.encrypted_content, known.passphrase))).toBe(known.plaintext);
    const statuses = [];
    for (const as of [read, write, disabled, lapsed]) statuses.push((await post("/new", "x", { as })).status);
    expect(statuses).toEqual([403, 201, 403, 402]);
  });
});

test("a database of version 2 keeps its admin token, its record and its deliveries", () => {
  const { tokens } = JSON.parse(readFileSync(`${ROOT}test/fixtures/store/v2.json`, "utf8"));
  const { db } = openDatabase(copyOf(2));
  const { workspaceId, access } = findGrant(db, tokens.admin);
  const [webhook] = listWebhooks(db, workspaceId);
  expect(access).toBe("admin");
  expect(listDeliveries(db, workspaceId, webhook.id).map(({ result }) => result)).toEqual(["pending", "delivered"]);
  expect(listChanges(db, workspaceId, { kind: "document" })).toMatchObject(
    ["created", "removed", "created"].map((action) => ({ action, token_label: "deploy" })),
  );
});

test("a migration runs once, and then an older release refuses the file", () => {
  const file = copyOf(1);
  const migrations = [...MIGRATIONS, "CREATE TABLE later (id INTEGER)"];
  for (let i = 0; i < 2; i++) new Database(file, { migrations }).close();
  expect(() => new Database(file)).toThrow("Upgrade occson-operator");
});

test("a migration that fails changes nothing", () => {
  const file = copyOf(1);
  expect(() => new Database(file, { migrations: [...MIGRATIONS, "DELETE FROM documents; BROKEN"] })).toThrow("syntax");
  expect(openDatabase(file).db.all("SELECT id FROM documents")).toHaveLength(1);
});

test("a file that is not ours is refused untouched", () => {
  const [foreign, notes] = [newFile(), newFile()];
  const connection = connect(foreign, { create: true });
  connection.exec("CREATE TABLE theirs (id INTEGER)");
  connection.close();
  writeFileSync(notes, "some notes\n".repeat(100));
  for (const file of [foreign, notes]) {
    const before = readFileSync(file);
    expect(() => new Database(file, { create: true })).toThrow(/another program|not a database/);
    expect(readFileSync(file).equals(before)).toBe(true);
  }
});

test("a commit waits for the disk", () => {
  expect(openDatabase().db.get("PRAGMA synchronous").synchronous).toBe(2);
});
