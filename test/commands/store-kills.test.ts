import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { Database } from "../../src/server/database.ts";
import { serveLoopback } from "../support/loopback.ts";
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
