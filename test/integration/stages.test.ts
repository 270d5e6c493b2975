import { describe, expect } from "vitest";
import { condition, envFrom, PREFIX } from "../support/objects.ts";
import { eventually } from "../support/wait.ts";
import { test } from "../support/world.ts";

const staged = (rollout = {}) => ({ rollout: { auto: true, debounce: 0, healthyFor: 0, maxParallel: 1, ...rollout } });
const ROLLBACK = staged({ timeout: "5s", onFailure: "Rollback" });
const states = ({ status }) => Object.fromEntries(status.rollout.workloads.map(({ name, state }) => [name, state]));
const of = (name) => (pod) => pod.metadata.labels.app.endsWith(`-${name}`);

async function setUp(world, spec, names = ["a", "b", "c"]) {
  await world.start();
  await world.synced("shop", { A: "good" }, spec);
  await Promise.all(names.map((name) => world.deploy(name, envFrom("shop"))));
}

/** Pods of `name` that carry its next marker never become ready. Those with a later one do. */
function breakNextRestart(world, name) {
  let bad;
  world.kubelet.hold = (pod) => {
    if (!of(name)(pod)) return false;
    const marker = pod.metadata.annotations?.[`${PREFIX}marker`];
    bad ??= marker;
    return marker === bad;
  };
}

describe.concurrent("a staged rollout", () => {
  test("goes in name order, each when the one before is healthy", async ({ world }) => {
    await setUp(world, staged({ maxParallel: 2 }), ["a", "b", "c", "d"]);
    world.kubelet.hold = (pod) => of("a")(pod) || of("c")(pod);
    await world.change("shop", { A: "2" });
    const resource = await world.until("shop", (it) => states(it).c === "Progressing");
    expect(states(resource)).toEqual({ a: "Progressing", b: "Healthy", c: "Progressing", d: "Pending" });
    expect(condition(resource, "RolledOut")).toMatchObject({ status: "False", reason: "Progressing" });
    expect(await world.allRestarts("a", "b", "c", "d")).toEqual({ a: 1, b: 1, c: 1, d: 0 });
    await world.kubelet.release();
    await world.rolledOut("shop", 2);
    expect(await world.allRestarts("a", "b", "c", "d")).toEqual({ a: 1, b: 1, c: 1, d: 1 });
  });

  test("halts at a timeout, and goes on only for retry-at", async ({ world }) => {
    await setUp(world, staged({ timeout: "1s" }));
    world.kubelet.hold = of("a");
    await world.change("shop", { A: "2" });
    expect(states(await world.rolledOut("shop", 2, "Failed"))).toEqual({ a: "Failed", b: "Pending", c: "Pending" });
    expect(await world.controller.metric("occson_document_rollout_failed")).toBe(1);
    await world.edit("shop", staged({ timeout: "1m" }));
    await world.kubelet.release();
    await world.until("shop", (it) => states(it).a === "Healthy");
    await world.stop();
    await world.start();
    expect(states(await world.resync("shop"))).toEqual({ a: "Healthy", b: "Pending", c: "Pending" });
    await world.annotate("shop", "retry-at", "1");
    await world.rolledOut("shop", 2);
    expect(await world.allRestarts("a", "b", "c")).toEqual({ a: 1, b: 1, c: 1 });
  });

  test("fails as soon as Kubernetes says so, and a revert restarts only what had the bad content", async ({
    world,
  }) => {
    await setUp(world, staged());
    await world.api.patch("Deployment", world.namespace, "a", {
      spec: { progressDeadlineSeconds: 3, strategy: { type: "Recreate", rollingUpdate: null } },
    });
    await world.restarts("a");
    breakNextRestart(world, "a");
    await world.change("shop", { A: "bad" });
    expect(condition(await world.rolledOut("shop", 2, "Failed"), "RolledOut").message).toContain("progress deadline");
    await world.change("shop", { A: "good" });
    await world.rolledOut("shop", 3);
    expect(await world.allRestarts("a", "b", "c")).toEqual({ a: 2, b: 0, c: 0 });
  });

  test("is taken over by a newer change, for which the first workload still stands guard", async ({ world }) => {
    await setUp(world, staged());
    world.kubelet.hold = of("a");
    await world.change("shop", { A: "2" });
    // Kubernetes would fold a second patch into the same rollout if it had not seen the first yet.
    expect(await world.restarts("a")).toBe(1);
    expect(states(await world.change("shop", { A: "3" }))).toEqual({ a: "Progressing", b: "Pending", c: "Pending" });
    await world.kubelet.release();
    await world.rolledOut("shop", 3);
    expect(await world.allRestarts("a", "b", "c")).toEqual({ a: 2, b: 1, c: 1 });
  });

  test("waits for no workload that was unhealthy, is paused, at zero, OnDelete, partitioned or deleted, and says so", async ({
    world,
  }) => {
    const { api, namespace } = world;
    await setUp(world, staged({ onFailure: "Rollback", debounce: "1h" }), ["deleted", "paused", "zz"]);
    const pod = envFrom("shop");
    world.kubelet.run = (start) => (of("sick")(start.pod) ? { crashAfterMs: 0 } : undefined);
    await world.deploy("sick", pod, { ready: false });
    await eventually(async () => {
      const [{ status }] = await api.list("Pod", namespace, "labelSelector=app=Deployment-sick");
      return status.containerStatuses[0].restartCount >= 2;
    });
    await world.deploy("zero", pod, { spec: { replicas: 0 } });
    await world.deploy("on-delete", pod, { kind: "DaemonSet", spec: { updateStrategy: { type: "OnDelete" } } });
    await world.deploy("partition", pod, {
      kind: "StatefulSet",
      spec: { replicas: 2, updateStrategy: { rollingUpdate: { partition: 1 } } },
    });
    await api.patch("Deployment", namespace, "paused", { spec: { paused: true } });
    await world.change("shop", { A: "2" });
    await api.remove("Deployment", namespace, "deleted");
    await world.edit("shop", { rollout: { debounce: 0 } });

    const { status } = await world.rolledOut("shop", 2);
    expect(status.rollout.workloads.map(({ name, state, message = "" }) => `${name} ${state} ${message}`)).toEqual(
      [
        /^deleted Skipped .*deleted/,
        /^on-delete Skipped .*OnDelete/,
        /^partition Healthy .*partition/,
        /^paused Skipped .*paused/,
        /^sick Skipped .*unhealthy before/,
        /^zero Skipped .*zero/,
        /^zz Healthy $/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
    expect(await world.allRestarts("paused", "sick", "zero", "zz")).toEqual({ paused: 0, sick: 1, zero: 0, zz: 1 });
    await api.patch("Deployment", namespace, "paused", { spec: { paused: false } });
    await eventually(async () => (await world.restarts("paused")) === 1);
  });
});

describe.concurrent("a rollback", () => {
  test("restores the Secret, restarts only what had the bad content, and remembers that content", async ({ world }) => {
    await setUp(world, { ...ROLLBACK, revisionHistoryLimit: 0 });
    breakNextRestart(world, "b");
    await world.change("shop", { A: "bad" });
    const resource = await world.rolledOut("shop", 3);
    expect(condition(resource, "Ready")).toMatchObject({
      status: "False",
      reason: "RolledBack",
      message: expect.stringContaining("Deployment b"),
    });
    expect(resource.status.history[0]).toMatchObject({ revision: 3, restores: 1, changed: ["A"] });
    expect(await world.controller.metric("occson_rollbacks_total")).toBe(1);
    expect(await world.controller.metric("occson_document_rolled_back")).toBe(1);

    const whileDown = (action) => async () => {
      await world.stop();
      await action();
      await world.start();
    };
    const temptations = [
      () => world.save("shop", { A: "bad" }),
      () => world.hook("/shop.env"),
      whileDown(() => {}),
      whileDown(() => world.removeSecret("shop")),
      whileDown(() => world.removeSecret("occson-operator-key")),
    ];
    for (const tempt of temptations) {
      await tempt();
      const after = await world.resync("shop");
      expect([condition(after, "Ready").reason, after.status.revision, await world.data("shop")]).toEqual([
        "RolledBack",
        3,
        { A: "good" },
      ]);
    }
    expect(await world.allRestarts("a", "b", "c")).toEqual({ a: 2, b: 2, c: 0 });

    await world.edit("shop", staged({ timeout: "1m" }));
    expect(condition(await world.change("shop", { A: "mended" }), "Ready").reason).toBe("Synced");
    await world.rolledOut("shop", 4);
    expect(condition(await world.change("shop", { A: "bad" }), "Ready").reason).toBe("RolledBack");
    expect([await world.data("shop"), await world.keptRevisions()]).toEqual([{ A: "mended" }, []]);
    await world.annotate("shop", "retry-at", "1");
    await world.rolledOut("shop", 5);
    expect([await world.data("shop"), await world.allRestarts("a", "b", "c")]).toEqual([
      { A: "bad" },
      { a: 4, b: 4, c: 2 },
    ]);
  });

  test("goes back past changes that never rolled out, and halts if it fails itself", async ({ world }) => {
    await setUp(world, { ...staged({ onFailure: "Rollback" }), revisionHistoryLimit: 1 });
    world.kubelet.hold = of("a");
    for (const A of ["bad", "worse", "worst"]) await world.change("shop", { A });
    expect(await world.keptRevisions()).toEqual([1]);
    await world.edit("shop", { rollout: { timeout: "1s" } });
    const resource = await world.rolledOut("shop", 5, "Failed");
    expect(condition(resource, "RolledOut").message).toContain("This was a rollback");
    expect((await world.resync("shop")).status.revision).toBe(5);
    // Kubernetes can fold two quick patches into one rollout, so ours are counted.
    const patched = world.writes().filter(({ path, status }) => path.startsWith("/apis/apps/") && status === 200);
    expect([await world.data("shop"), patched.map(({ path }) => path.split("/").at(-1))]).toEqual([
      { A: "good" },
      ["a", "a", "a", "a"],
    ]);
  });

  test("deletes no pod, but names a StatefulSet's stuck one with the command that frees it", async ({ world }) => {
    await setUp(world, ROLLBACK, []);
    await world.deploy("db", envFrom("shop"), { kind: "StatefulSet", spec: { replicas: 3 } });
    world.kubelet.hold = (pod) => pod.metadata.name === "db-1";
    await world.change("shop", { A: "bad" });
    const resource = await world.until(
      "shop",
      ({ status }) => status.revision === 3 && status.rollout.workloads[0].message,
    );
    const command = /kubectl (delete pod -n \S+ db-1)/.exec(condition(resource, "RolledOut").message)[1];
    world.kubelet.hold = () => false;
    expect((await world.cluster.kubectl(command.split(" "))).code).toBe(0);
    await world.rolledOut("shop", 3);
    expect(world.writes().filter(({ path }) => path.includes("/pods"))).toEqual([]);
  });
});
