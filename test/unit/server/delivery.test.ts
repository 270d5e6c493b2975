import { text } from "node:stream/consumers";
import { pino } from "pino";
import { expect, onTestFinished, test } from "vitest";
import { verifyWebhook } from "../../../src/occson/signature.ts";
import { Delivery, MAX_ATTEMPTS, retryDelayMs } from "../../../src/server/delivery.ts";
import { StoreMetrics } from "../../../src/server/metrics.ts";
import { Sender } from "../../../src/server/sender.ts";
import { KEPT_DELIVERIES, listDeliveries, sendAgain } from "../../../src/server/tables/deliveries.ts";
import { findDocument, removeDocument, saveDocument } from "../../../src/server/tables/documents.ts";
import { countMessages } from "../../../src/server/tables/outbox.ts";
import {
  addWebhook,
  listWebhooks,
  removeWebhook,
  setWebhookDisabled,
  setWebhookSecret,
} from "../../../src/server/tables/webhooks.ts";
import { serveLoopback } from "../../support/loopback.ts";
import { eventually } from "../../support/wait.ts";
import { byCommand, openDatabase, runStore } from "./store.ts";

async function receive({ db, workspaceId }, answer = (response) => response.end()) {
  const events = [];
  const server = await serveLoopback(async (request, response) => {
    const body = await text(request);
    const { "x-occson-timestamp": timestamp, "x-occson-signature": signature } = request.headers;
    events.push({ ...JSON.parse(body), timestamp, signed: verifyWebhook({ body, timestamp, signature, secrets }) });
    answer(response, events.length);
  });
  const url = `${server.url}/hook?key=MARKED`;
  const secrets = [addWebhook(db, workspaceId, url, byCommand())];
  return { events, secret: secrets[0], id: listWebhooks(db, undefined).find((hook) => hook.url === url).id };
}

const save = ({ db, workspaceId }, path) =>
  saveDocument(db, { workspaceId, path }, { content: "x", force: true }, byCommand());

/** Delivers by a clock that the test moves. */
function deliver({ db }, clock = { ms: Date.now() }, timeoutMs = 60_000) {
  const sender = new Sender({ timeoutMs });
  const log = pino({ level: "silent" });
  const delivery = new Delivery({ db, sender, log, metrics: new StoreMetrics(db), now: () => new Date(clock.ms) });
  const stop = () => {
    delivery.stop();
    sender.close();
  };
  onTestFinished(stop);
  return stop;
}

test("announces each change of its own workspace, signed, and no refused write", async () => {
  const store = await runStore();
  const { events } = await receive(store);
  const { id, workspace_id } = (await store.post("/a%20%C5%BC", "one")).body;
  await store.post("/a%20%C5%BC", "refused");
  await store.post("/a%20%C5%BC", "two", { force: "true" });
  await store.post("/theirs", "one", { as: store.tokenFor("other", "write") });
  removeDocument(store.db, { workspaceId: store.workspaceId, path: "/a ż" }, byCommand());
  await eventually(() => countMessages(store.db) === 0);
  expect(events.toSorted((a, b) => a.event.localeCompare(b.event))).toMatchObject(
    ["created", "destroyed", "updated"].map((event) => ({ id, path: "/a ż", workspace_id, event, signed: true })),
  );
});

test("a document whose event cannot be written is not written", async () => {
  const store = await runStore();
  await receive(store);
  store.db.run("CREATE TRIGGER broken BEFORE INSERT ON outbox BEGIN SELECT raise(FAIL, 'broken'); END");
  expect((await store.post("/a", "one")).status).toBe(500);
  expect(findDocument(store.db, { workspaceId: store.workspaceId, path: "/a" })).toBeUndefined();
});

test.each([
  ["an error", (response) => response.writeHead(500).end()],
  ["a redirect", (response) => response.writeHead(307, { location: "/other" }).end()],
  ["a dropped connection", (response) => response.destroy()],
  ["silence", () => {}],
])("after %s it tries again, across a restart and with a new timestamp", async (_, fail) => {
  const store = openDatabase();
  const { events } = await receive(store, (response, count) => (count === 1 ? fail(response) : response.end()));
  save(store, "/a");
  const clock = { ms: Date.now() };
  const stop = deliver(store, clock, 1000);
  await eventually(() => store.db.get("SELECT attempts FROM outbox").attempts === 1);
  stop();
  clock.ms += 1000;
  deliver(store, clock);
  await eventually(() => countMessages(store.db) === 0);
  expect(events.map(({ timestamp, signed }) => [timestamp - events[0].timestamp, signed])).toEqual([
    [0, true],
    [1, true],
  ]);
});

test("delays double up to a minute", () => {
  expect([1, 2, 3, 7, MAX_ATTEMPTS].map(retryDelayMs)).toEqual([1000, 2000, 4000, 60_000, 60_000]);
});

test("gives up after the last attempt, and logs neither URL nor secret", async () => {
  const store = await runStore();
  const { secret } = await receive(store, (response) => response.writeHead(503).end());
  store.db.transaction(() => {
    save(store, "/a");
    store.db.run("UPDATE outbox SET attempts = ?", MAX_ATTEMPTS - 1);
  });
  await eventually(() => store.logs.join().includes("webhook abandoned"));
  expect(countMessages(store.db)).toBe(0);
  expect(store.logs.join()).not.toMatch(new RegExp(`MARKED|${secret}`));
});

test("a receiver that hangs gets 8 requests, and holds up no other", async () => {
  const store = openDatabase();
  const [hung, healthy] = [await receive(store, () => {}), await receive(store)];
  for (let i = 0; i < 30; i++) save(store, `/${i}`);
  deliver(store);
  await eventually(() => countMessages(store.db) === 30 && hung.events.length >= 8);
  expect([hung.events.length, healthy.events.length]).toEqual([8, 30]);
});

test("a disabled webhook's events wait, and a removed one's go", async () => {
  const store = openDatabase();
  const [disabled, removed, witness] = [await receive(store), await receive(store), await receive(store)];
  save(store, "/before");
  setWebhookDisabled(store.db, disabled.id, true, byCommand());
  removeWebhook(store.db, removed.id, byCommand());
  save(store, "/meanwhile");
  deliver(store);
  await eventually(() => witness.events.length === 2 && countMessages(store.db) === 1);
  expect([disabled.events, removed.events]).toEqual([[], []]);
  setWebhookDisabled(store.db, disabled.id, false, byCommand());
  await eventually(() => countMessages(store.db) === 0);
  expect(disabled.events).toMatchObject([{ path: "/before" }]);
});

test("recent deliveries are kept within a bound, and one can be sent again under a new secret", async () => {
  const store = openDatabase();
  const { db, workspaceId } = store;
  const { id, events } = await receive(store, (response, count) => response.writeHead(count === 1 ? 503 : 200).end());
  const deliveries = () => listDeliveries(db, workspaceId, id);
  save(store, "/a");
  expect(deliveries()).toMatchObject([{ path: "/a", event: "created", result: "pending" }]);
  deliver(store);
  await eventually(() => expect(deliveries()).toMatchObject([{ result: "failed", cause: "HTTP 503", attempts: 1 }]));
  // The clock stands still, so only this brings the retry.
  sendAgain(db, id, deliveries()[0].id, byCommand());
  await eventually(() => expect(deliveries()).toMatchObject([{ result: "delivered", cause: null, attempts: 2 }]));

  expect(() => setWebhookSecret(db, id, byCommand(), "short")).toThrow("16 to 256");
  setWebhookSecret(db, id, byCommand(), "a-secret-set-by-hand");
  sendAgain(db, id, deliveries()[0].id, byCommand());
  await eventually(() => expect(events.map(({ signed }) => signed)).toEqual([true, true, false]));
  expect([sendAgain(db, id, 999, byCommand()), listDeliveries(db, "another workspace", id)]).toEqual([false, []]);

  db.transaction(() => Array.from({ length: KEPT_DELIVERIES }, (_, index) => save(store, `/${index}`)));
  await eventually(() => countMessages(db) === 0);
  expect(db.all("SELECT id FROM deliveries")).toHaveLength(KEPT_DELIVERIES);
});
