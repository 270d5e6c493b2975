import { setTimeout as delay } from "node:timers/promises";
import { describe, expect } from "vitest";
import { envFrom, PREFIX } from "../support/objects.ts";
import { sendWebhook } from "../support/occson.ts";
import { eventually } from "../support/wait.ts";
import { test, WEBHOOK_SECRET } from "../support/world.ts";

const SPEC = { refreshInterval: "0", rollout: { auto: true, debounce: 0, healthyFor: 0 } };
const leads = async (controller) => (await controller.metric("leader_election_master_status")) === 1;
const hook = (controller, path = "/shop.env") => sendWebhook(controller.webhookUrl, WEBHOOK_SECRET, path);
/** The chart grants rights on its own Lease only. */
const elect = (world) => ["--leader-elect", "--leader-election-id", world.leaseName];
const lease = async (world) => (await world.api.get("Lease", world.namespace, world.leaseName)).spec;

async function setUp(world) {
  await world.deploy("web", envFrom("shop"));
  const leader = await world.start(elect(world));
  await world.synced("shop", { A: "1" }, SPEC);
  const follower = await world.start(elect(world));
  expect([await leads(leader), await leads(follower)]).toEqual([true, false]);
  return { leader, follower };
}

describe.concurrent("with two replicas", () => {
  test("a follower passes a webhook on, and says 200 only once it has", async ({ world }) => {
    const { follower } = await setUp(world);
    world.save("shop", { A: "2" });
    expect(await hook(follower)).toBe(200);
    expect((await world.get("shop")).metadata.annotations[`${PREFIX}notified-at`]).toMatch(/^20/);
    await world.rolledOut("shop", 2);
    expect(await follower.metric("occson_fetches_total")).toBe(0);
    expect(await follower.metrics()).not.toMatch(/^occson_document_/m);

    world.proxy.intercept = ({ method, path }) =>
      method === "PATCH" && path.endsWith("/occsondocuments/shop") ? { status: 500 } : undefined;
    world.save("shop", { A: "3" });
    expect(await hook(follower)).toBe(503);
    world.proxy.intercept = () => undefined;
    await world.holds("shop", { A: "3" });
  });

  test("SIGTERM hands over within 5 s, and restarts nothing", async ({ world }) => {
    const { leader, follower } = await setUp(world);
    const before = await lease(world);
    const signalled = Date.now();
    expect(await leader.stop()).toBe(0);
    await eventually(() => leads(follower));
    const after = await lease(world);
    expect(Date.parse(after.acquireTime) - signalled).toBeLessThan(5000);
    expect([after.leaseTransitions, after.renewTime]).toEqual([
      before.leaseTransitions + 1,
      expect.stringMatching(/\.\d{6}Z$/),
    ]);
    expect((await world.resync("shop")).status.revision).toBe(1);
    expect(await world.restarts("web")).toBe(0);
  });

  test("SIGKILL hands over within 20 s, and a webhook that the old leader took is not lost", async ({ world }) => {
    const { leader } = await setUp(world);
    world.occson.faults.set("*", () => {});
    world.save("shop", { A: "2" });
    expect(await hook(leader)).toBe(200);
    await eventually(() => world.occson.fetches("/shop.env") === 2);
    const killed = Date.now();
    await leader.stop("SIGKILL");
    const { renewTime } = await lease(world);
    world.occson.faults.clear();
    await world.rolledOut("shop", 2);
    const acquired = Date.parse((await lease(world)).acquireTime);
    expect(acquired - killed).toBeLessThan(20_000);
    expect(acquired - Date.parse(renewTime)).toBeGreaterThanOrEqual(15_000);
    expect([await world.data("shop"), await world.restarts("web")]).toEqual([{ A: "2" }, 1]);
  });

  test("a leader that was frozen past its lease writes nothing when it wakes, and exits", async ({ world }) => {
    const { leader } = await setUp(world);
    const held = [];
    world.occson.faults.set("*", (_response, answer) => held.push(answer));
    world.save("shop", { A: "stale" });
    await hook(leader);
    await eventually(() => held.length === 1);
    leader.child.kill("SIGSTOP");
    held[0]();
    world.occson.faults.clear();
    world.save("shop", { A: "fresh" });
    await world.rolledOut("shop", 2);

    const [writes, { holderIdentity }] = [world.writes().length, await lease(world)];
    leader.child.kill("SIGCONT");
    expect(await leader.exited).toBe(1);
    expect(world.writes()).toHaveLength(writes);
    expect([await world.data("shop"), await world.restarts("web")]).toEqual([{ A: "fresh" }, 1]);
    expect((await lease(world)).holderIdentity).toBe(holderIdentity);
  });

  test("a follower that stops leaves the Lease alone", async ({ world }) => {
    const { leader, follower } = await setUp(world);
    const { holderIdentity } = await lease(world);
    expect(await follower.stop()).toBe(0);
    expect([(await lease(world)).holderIdentity, await leads(leader)]).toEqual([holderIdentity, true]);
  });
});

describe.concurrent("a leader goes on", () => {
  const leaseCalls = (world) => world.proxy.calls.filter(({ path }) => path.includes("/leases"));

  test("while each call for its Lease takes 2.2 s, and renews with one call", async ({ world }) => {
    world.proxy.intercept = ({ path }) => (path.includes("/leases") ? delay(2200) : undefined);
    const leader = await world.start(elect(world));
    await world.synced("shop", { A: "1" });
    const renewed = () => leaseCalls(world).filter(({ method, status }) => method === "PUT" && status === 200);
    await eventually(() => renewed().length >= 6 || leader.child.exitCode !== null, { timeout: 60_000 });
    expect(await leads(leader)).toBe(true);
    expect(leaseCalls(world).filter(({ method }) => method === "GET")).toHaveLength(1);
  });

  test("when its Lease is edited or deleted, but not when another takes it", async ({ world }) => {
    const leader = await world.start(elect(world));
    await eventually(() => leads(leader));
    const { holderIdentity } = await lease(world);
    const path = `/apis/coordination.k8s.io/v1/namespaces/${world.namespace}/leases/${world.leaseName}`;
    const patch = (body) => world.api.call("PATCH", path, body, "application/merge-patch+json");
    const edited = await patch({ metadata: { labels: { team: "ops" } } });
    await eventually(async () => (await lease(world)).renewTime !== edited.spec.renewTime);
    expect((await world.api.call("GET", path)).metadata.labels).toEqual({ team: "ops" });
    await world.api.call("DELETE", path);
    await eventually(async () => (await lease(world).catch(() => ({}))).holderIdentity === holderIdentity);
    expect(await leads(leader)).toBe(true);
    await patch({ spec: { holderIdentity: "another" } });
    expect([await leader.exited, (await lease(world)).holderIdentity]).toEqual([1, "another"]);
  });
});
