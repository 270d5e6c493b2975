import { describe, expect, onTestFinished, test as plainTest } from "vitest";
import { startControlPlane } from "../cluster/control-plane.ts";
import { eventually } from "../support/wait.ts";
import { createWorld, test } from "../support/world.ts";

const lists = (world) =>
  world.proxy.calls.filter(({ path, query }) => path.endsWith("/occsondocuments") && query.has("limit"));
const allWatches = (world) => eventually(() => world.proxy.watches.size === 5 && [...world.proxy.watches]);

describe.concurrent("a watch", () => {
  test.for(["close", "cut", "silence"])("resumes without a list, and misses nothing: %s", async (fault, { world }) => {
    await world.start(fault === "silence" ? ["--watch-silence", "2s"] : []);
    await world.synced("shop", { A: "1" });
    for (const watch of await allWatches(world)) watch[fault]();
    await world.editSecret("shop", { A: "edited" });
    await world.synced("late", { A: "1" });
    await world.holds("shop", { A: "1" });
    expect(lists(world)).toHaveLength(1);
  });

  test("that has expired lists again, and reports what vanished or was replaced", async ({ world }) => {
    await world.start();
    for (const name of ["edited", "gone", "replaced"]) await world.synced(name, { A: "1" });
    const gap = Promise.withResolvers();
    const expired = new Set();
    world.proxy.intercept = async ({ watch, path }) => {
      if (!watch || expired.has(path)) return undefined;
      expired.add(path);
      await gap.promise;
      return { status: 410 };
    };
    for (const watch of await allWatches(world)) watch.cut();
    await world.editSecret("edited", { A: "edited" });
    await world.remove("gone");
    await world.remove("replaced");
    await world.holds("replaced", undefined);
    world.save("replaced", { A: "2" });
    await world.apply("replaced");
    gap.resolve();

    await world.holds("edited", { A: "1" });
    await world.reason("replaced", "Synced");
    await world.holds("replaced", { A: "2" });
    await world.holds("gone", undefined);
    expect(await world.controller.metrics()).not.toContain('name="gone"');
    expect(lists(world)).toHaveLength(2);
  });

  test("waits out 429 and 500 before it is ready, alive all the while", async ({ world }) => {
    world.proxy.intercept = ({ path }) => ({
      status: path.includes("apps") ? 500 : 429,
      headers: { "retry-after": "1" },
    });
    const controller = await world.start([], { wait: false });
    await eventually(() => lists(world).length >= 2);
    expect([await controller.probe("/healthz"), await controller.probe("/readyz")]).toEqual([200, 503]);
    world.proxy.intercept = () => undefined;
    await controller.ready();
    await world.synced("shop", { A: "1" });
    expect(await controller.stop()).toBe(0);
  });
});

describe.concurrent("calls to the API server", () => {
  test("stay within the concurrency, and all pause for a 429", async ({ world }) => {
    const names = Array.from({ length: 20 }, (_, index) => `r${index}`);
    for (const name of names) {
      world.save(name, { A: "1" });
      await world.apply(name);
    }
    const [arrivals, answered] = [[], []];
    let most = 0;
    world.proxy.intercept = ({ method, path }) => {
      if (method === "GET" || path.endsWith("/events")) return undefined;
      most = Math.max(most, arrivals.push(performance.now()) - answered.length);
      if (arrivals.length !== 6) return { after: () => void answered.push(1) };
      answered.push(1);
      return { status: 429, headers: { "retry-after": "2" } };
    };
    await world.start(["--concurrency", "3"]);
    for (const name of names) await world.reason(name, "Synced");
    expect(most).toBeLessThanOrEqual(3);
    // The two other workers may each have had a call under way, and one more before the 429 was read.
    expect(arrivals[10] - arrivals[5]).toBeGreaterThanOrEqual(2000);
  });

  test("that get 403 just after an outage are reported only if that lasts", async ({ world }) => {
    await world.start();
    const faults = ["cut", "cut", { status: 403 }];
    const isCreate = ({ method, path }) => method === "POST" && path.endsWith("/secrets");
    world.proxy.intercept = (call) => (isCreate(call) ? faults.shift() : undefined);
    await world.synced("shop", { A: "1" });
    expect([faults, world.proxy.calls.filter(({ body }) => body.includes("InvalidSecret"))]).toEqual([[], []]);

    world.proxy.intercept = (call) => (isCreate(call) ? { status: 403 } : undefined);
    world.save("refused", { A: "1" });
    await world.apply("refused");
    await world.reason("refused", "InvalidSecret", { timeout: 60_000 });
  });

  test("whose answers are lost still give one revision for one change", async ({ world }) => {
    await world.start();
    const lost = new Set();
    world.proxy.intercept = ({ method, path, body }) => {
      const call = `${method} ${path} ${body.includes("-rev-")} ${/"revision\\?":(\d+)/.exec(body)?.[1]}`;
      if (method === "GET" || lost.has(call)) return undefined;
      lost.add(call);
      return { after: () => "cut" };
    };
    await world.synced("shop", { A: "1" });
    await world.change("shop", { A: "2" });
    expect((await world.resync("shop")).status.revision).toBe(2);
    expect([await world.data("shop"), await world.keptRevisions()]).toEqual([{ A: "2" }, [1]]);
    expect(lost.size).toBeGreaterThanOrEqual(5);
  });
});

plainTest("the controller outlives a kill of the API server", async () => {
  const cluster = await startControlPlane({ controllers: false });
  onTestFinished(() => cluster.stop());
  const world = await createWorld(cluster);
  onTestFinished(() => world.close());
  const controller = await world.start();
  await world.synced("shop", { A: "1" }, { refreshInterval: "1s" });

  await cluster.killApiServer();
  world.save("shop", { A: "2" });
  await eventually(() => /(POST|PATCH) [^"]*no answer from the API server/.test(controller.output));
  expect(await controller.probe("/healthz")).toBe(200);
  await cluster.startApiServer();

  await world.holds("shop", { A: "2" }, { timeout: 60_000 });
  await world.editSecret("shop", { A: "edited" });
  await world.holds("shop", { A: "2" }, { timeout: 60_000 });
  expect((await world.resync("shop")).status.revision).toBe(2);
});
