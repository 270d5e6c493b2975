import { copyFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { Database } from "../../src/server/database.ts";
import { MIGRATIONS } from "../../src/server/migrations.ts";
import { ROOT, startCommand } from "../support/command.ts";
import { serveLoopback, temporaryFolder } from "../support/loopback.ts";
import { serve, startStore } from "../support/store.ts";
import { eventually } from "../support/wait.ts";

const KILLS = Number(process.env.STORE_KILLS ?? 6);
const WRITERS = 8;
const contentOf = (path, version) => `${path}:${version}:`.repeat(300);

test("kills under concurrent writes lose no acknowledged document and no due webhook", async () => {
  const store = await startStore();
  let program = store.program;
  onTestFinished(() => program.stop().then(store.stop));
  const headers = { authorization: `Bearer ${store.token}` };

  // The receiver fails now and then, so that kills also find events that wait for a retry.
  const announced = new Set();
  const failedOnce = new Set();
  const receiver = await serveLoopback(async (request, response) => {
    const body = await text(request).catch(() => "");
    if (!body) return;
    const { path, event } = JSON.parse(body);
    const fail = path.endsWith("/0") && !failedOnce.has(body);
    if (fail) failedOnce.add(body);
    else announced.add(`${event} ${path}`);
    response.writeHead(fail ? 503 : 200).end();
  });
  await store.addWebhook(receiver.url);

  /** The last version of each path that got its 2xx. */
  const acknowledged = new Map();
  async function write(url, prefix) {
    for (let count = 0; ; count++) {
      const [path, version] = [`${prefix}/${count >> 1}`, count % 2];
      const body = JSON.stringify({ encrypted_content: contentOf(path, version), force: "true" });
      const response = await fetch(url + path, { method: "POST", headers, body }).catch(() => undefined);
      if (!response) return;
      expect(response.status).toBe(version === 0 ? 201 : 200);
      acknowledged.set(path, version);
      await response.arrayBuffer().catch(() => {});
    }
  }

  for (let round = 0; round < KILLS; round++) {
    const goal = acknowledged.size + 20 + ((round * 7) % 30);
    const writers = Array.from({ length: WRITERS }, (_, writer) => write(program.url, `/${round}/${writer}`));
    await eventually(() => acknowledged.size >= goal, { interval: 1 });
    expect(await program.stop("SIGKILL")).toBe("SIGKILL");
    await Promise.all(writers);
    program = await serve(store.db);
  }

  const db = new Database(store.db);
  onTestFinished(() => db.close());
  await eventually(() => db.all("SELECT id FROM outbox").length === 0, { timeout: 90_000 });
  expect(db.get("PRAGMA integrity_check").integrity_check).toBe("ok");

  // A write that was cut off may be there too, but then whole, and announced like any other.
  const stored = new Map();
  const due = [];
  for (const { path, encrypted_content } of db.all("SELECT path, encrypted_content FROM documents")) {
    const version = [0, 1].findIndex((candidate) => encrypted_content === contentOf(path, candidate));
    expect(version).not.toBe(-1);
    stored.set(path, version);
    due.push(...["created", "updated"].slice(0, version + 1).map((event) => `${event} ${path}`));
  }
  expect([...acknowledged].filter(([path, version]) => !(stored.get(path) >= version))).toEqual([]);
  expect([...announced].sort()).toEqual(due.sort());
});

test("a store that is killed while it migrates the first schema migrates whole the next time", async () => {
  const file = join(temporaryFolder(), "store.db");
  copyFileSync(`${ROOT}test/fixtures/store/v1.db`, file);
  const read = (sql) => {
    const db = new Database(file, { migrations: MIGRATIONS.slice(0, 1) });
    const rows = db.all(sql);
    db.close();
    return rows;
  };
  // Long paths make the migration outgrow SQLite's cache, so that it writes to the log long before it commits.
  read(`WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 12000)
    INSERT INTO documents SELECT i, workspace_id, '/' || i || hex(zeroblob(400)), 0, created_at, updated_at, 'content ' || i
    FROM n, (SELECT * FROM documents LIMIT 1)`);
  const ROWS = ["SELECT id, encrypted_content FROM documents ORDER BY id", "SELECT * FROM tokens ORDER BY id"];
  const before = ROWS.map(read);

  const killed = startCommand(["server", "start", "--db", file, "--listen", "127.0.0.1:0"]);
  // Waiting on timers could miss the moment on a loaded machine.
  const deadline = Date.now() + 60_000;
  while (!statSync(`${file}-wal`, { throwIfNoEntry: false })?.size && Date.now() < deadline);
  await killed.stop("SIGKILL");
  expect(statSync(`${file}-wal`).size).toBeGreaterThan(0);
  expect(read("PRAGMA user_version")).toEqual([{ user_version: 1 }]);

  await (await serve(file)).stop();
  const db = new Database(file);
  onTestFinished(() => db.close());
  expect(ROWS.map((sql) => db.all(sql))).toEqual(before);
  expect(db.get("SELECT count(*) AS count FROM versions WHERE version = 1").count).toBe(before[0].length);
  expect(db.get("PRAGMA integrity_check").integrity_check).toBe("ok");
});
