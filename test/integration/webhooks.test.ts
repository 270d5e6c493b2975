import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { describe, expect } from "vitest";
import { PREFIX } from "../support/objects.ts";
import { PASSPHRASE, sendWebhook } from "../support/occson.ts";
import { startStore } from "../support/store.ts";
import { eventually } from "../support/wait.ts";
import { test, WEBHOOK_SECRET } from "../support/world.ts";

const NO_POLLS = { refreshInterval: "0" };

describe.concurrent("a webhook", () => {
  test("may be signed with a secret that the replicas make once, beside those of the file", async ({ world }) => {
    const args = ["--webhook-generate-secret", "generated", "--leader-elect", "--leader-election-id", world.leaseName];
    const replicas = await Promise.all([world.start(args), world.start(args)]);
    await world.synced("shop", { A: "1" }, NO_POLLS);
    const secret = (await world.data("generated"))["webhook-secret"];
    expect(secret).toMatch(/^[0-9a-f]{64}$/);
    for (const [index, { webhookUrl }] of replicas.entries()) {
      world.save("shop", { A: `by ${index}` });
      await eventually(async () => (await sendWebhook(webhookUrl, secret, "/shop.env")) === 200);
      await world.holds("shop", { A: `by ${index}` });
      expect(await sendWebhook(webhookUrl, WEBHOOK_SECRET, "/shop.env")).toBe(200);
      expect(await sendWebhook(webhookUrl, "wrong", "/shop.env")).toBe(401);
    }
    expect(world.output()).not.toContain(secret);
  });

  test("resyncs the resources that read its path, however they spell it, and no others", async ({ world }) => {
    await world.start();
    const path = "/zażółć/app settings.env";
    const spellings = [`occson:/${path}`, `occson://${path}`, path.slice(1), world.occson.url + encodeURI(path)];
    world.occson.save(path, "A=1");
    for (const [index, spelling] of spellings.entries()) {
      await world.apply(`r${index}`, { ...NO_POLLS, sources: [{ path: spelling }] });
      await world.reason(`r${index}`, "Synced");
    }
    await world.synced("other", { A: "1" }, NO_POLLS);
    world.occson.save(path, "A=2");
    expect(await world.hook(path)).toBe(200);
    for (const index of spellings.keys()) await world.holds(`r${index}`, { A: "2" });
    expect(world.occson.fetches("/other.env")).toBe(1);
    await eventually(async () => (await world.controller.metric("occson_webhook_to_secret_seconds_count")) === 4);
    expect((await world.get("r0")).metadata.annotations).toBeUndefined();
  });

  test("overtakes the resources that a new leader has yet to look at", async ({ world }) => {
    const names = Array.from({ length: 20 }, (_, index) => `r${10 + index}`);
    await world.start();
    await Promise.all(names.map((name) => world.synced(name, { A: "1" }, NO_POLLS)));
    await world.stop();
    const gate = Promise.withResolvers();
    const reads = [];
    world.proxy.intercept = ({ method, path }) => {
      const name = path.split("/").at(-1);
      return method === "GET" && names.includes(name) && reads.push(name) ? gate.promise : undefined;
    };
    await world.start(["--concurrency", "1"]);
    await eventually(() => reads.length === 1);
    world.save("r29", { A: "2" });
    expect(await world.hook("/r29.env")).toBe(200);
    gate.resolve();
    await world.holds("r29", { A: "2" });
    expect(reads.slice(0, 2)).toEqual(["r10", "r29"]);
  });

  test("is answered 413, 401, 400 or 200, in that order", async ({ world }) => {
    const { webhookUrl: url } = await world.start();
    const send = (secret, options, route = url) => sendWebhook(route, secret, "/nobody.env", options);
    expect(await send("wrong", { body: "x".repeat(65_537) })).toBe(413);
    expect(await send(WEBHOOK_SECRET, { body: JSON.stringify({ path: "/a" }).padEnd(65_536) })).toBe(200);
    expect(await send("wrong", { body: "not JSON" })).toBe(401);
    expect(await Promise.all([-310, -290, 290, 310].map((age) => send(WEBHOOK_SECRET, { age })))).toEqual([
      401, 200, 200, 401,
    ]);
    for (const body of ["not JSON", "null", "[]", '{"path":1}', ""])
      expect(await send(WEBHOOK_SECRET, { body }), body).toBe(400);
    expect((await fetch(url, { method: "POST", body: "{}" })).status).toBe(401);
    for (const namespace of [world.namespace, "unknown", "%zz"])
      expect(await send(WEBHOOK_SECRET, {}, `${url}/${namespace}`)).toBe(401);
    expect(await send(WEBHOOK_SECRET, {}, `${url}/a/b`)).toBe(404);
    for (const path of ["/webhook", "/metrics", "/healthz"]) expect((await fetch(new URL(path, url))).status).toBe(404);
    expect(await world.controller.metric("occson_webhooks_total", "bad_request")).toBe(5);
  });

  test("is checked against every line of the secret file as it is now", async ({ world }) => {
    const { webhookUrl: url } = await world.start();
    const answers = () => Promise.all([WEBHOOK_SECRET, "next", ""].map((secret) => sendWebhook(url, secret, "/a")));
    writeFileSync(world.secretFile, `\ufeff${WEBHOOK_SECRET}\r\n\r\nnext \r\n`);
    expect(await answers()).toEqual([200, 200, 401]);
    writeFileSync(world.secretFile, "next");
    expect(await answers()).toEqual([401, 200, 401]);
    writeFileSync(world.secretFile, "\n");
    expect(await answers()).toEqual([401, 401, 401]);
  });

  test("for a namespace wakes only the resources that name its secret", async ({ world }) => {
    const url = `${(await world.start()).webhookUrl}/${world.namespace}`;
    await world.createSecret("hooks", { "webhook-secret": "old\nred\n", blue: "blue" });
    world.save("shared", { A: "1" });
    const refs = { red: { name: "hooks" }, blue: { name: "hooks", key: "blue" }, none: undefined };
    for (const [name, webhookSecretRef] of Object.entries(refs)) {
      await world.apply(name, { ...NO_POLLS, webhookSecretRef, sources: [{ path: "shared.env" }] });
      await world.reason(name, "Synced");
    }
    world.save("shared", { A: "2" });
    expect(await sendWebhook(url, "red", "/shared.env")).toBe(200);
    await world.until("red", ({ status }) => status.revision === 2);
    expect(await sendWebhook(world.controller.webhookUrl, "red", "/shared.env")).toBe(401);
    expect([await world.data("blue"), await world.data("none")]).toEqual([{ A: "1" }, { A: "1" }]);

    await world.editSecret("hooks", { blue: "rotated" });
    await eventually(async () => (await sendWebhook(url, "rotated", "/shared.env")) === 200);
    expect(await sendWebhook(url, "blue", "/shared.env")).toBe(401);
    await world.holds("blue", { A: "2" });
    await world.remove("red");
    await eventually(async () => (await sendWebhook(url, "red", "/shared.env")) === 401);
  });

  test("that arrives during a fetch causes another", async ({ world }) => {
    await world.start();
    await world.synced("shop", { A: "1" }, NO_POLLS);
    const held = [];
    world.occson.faults.set("/shop.env", (_response, answer) => held.push(answer));
    world.save("shop", { A: "2" });
    await world.hook("/shop.env");
    await eventually(() => held.length === 1);
    world.occson.faults.clear();
    world.save("shop", { A: "3" });
    await world.hook("/shop.env");
    held[0]();
    await world.holds("shop", { A: "3" });
  });

  test("in a flood costs a bounded rate of fetches, and the last one still counts", async ({ world }) => {
    await world.start();
    await world.synced("shop", { A: "0" }, NO_POLLS);
    const calls = world.proxy.calls.filter(({ path }) => !path.endsWith("/events")).length;
    const started = performance.now();
    for (let round = 0; round < 10; round++) {
      const unsigned = (index) =>
        sendWebhook(`${world.controller.webhookUrl}/n${round}-${index}`, "wrong", "/shop.env");
      await Promise.all(Array.from({ length: 20 }, (_, index) => [world.hook("/shop.env"), unsigned(index)]).flat());
    }
    expect(world.proxy.calls.filter(({ path }) => !path.endsWith("/events"))).toHaveLength(calls);
    world.save("shop", { A: "last" });
    await world.hook("/shop.env");
    await world.holds("shop", { A: "last" });
    expect(world.occson.fetches("/shop.env")).toBeLessThanOrEqual(7 + (performance.now() - started) / 500);
    expect(await world.controller.metrics()).not.toContain("n0-0");
  });

  test("from a slow sender is cut off", async ({ world }) => {
    const socket = connect(Number(new URL((await world.start()).webhookUrl).port), "127.0.0.1");
    socket.write("POST /webhook HTTP/1.1\r\nHost: x\r\nContent-Length: 1000\r\n\r\n{");
    const [answer] = await once(socket, "data");
    expect(String(answer)).toContain("408");
    socket.destroy();
  });

  test("from our own store arrives signed", async ({ world, onTestFinished }) => {
    const store = await startStore();
    onTestFinished(() => store.stop());
    const controller = await world.start([], { apiUrl: store.url });
    await world.editSecret("occson", {
      token: store.token,
      "webhook-secret": await store.addWebhook(`${controller.webhookUrl}/${world.namespace}`),
    });
    await world.apply("shop", { ...NO_POLLS, webhookSecretRef: { name: "occson" } });
    await world.reason("shop", "DocumentNotFound");
    for (const A of ["1", "2"]) {
      await store.upload("/shop.env", `A=${A}`, PASSPHRASE);
      await world.holds("shop", { A }, { timeout: 10_000 });
    }
    expect((await world.get("shop")).metadata.annotations?.[`${PREFIX}notified-at`]).toBeUndefined();
  });
});
