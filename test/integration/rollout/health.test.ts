import { describe, expect } from "vitest";
import { condition, envFrom } from "../../support/objects.ts";
import { eventually } from "../../support/wait.ts";
import { CRASHES, entry, HANGS, PATIENT, states, test, words } from "./scene.ts";

const needs = (key) => ({
  containers: [{ name: "app", image: "app", env: [{ name: key, valueFrom: { secretKeyRef: { name: "shop", key } } }] }],
});

describe.concurrent("new pods that turn ready and then crash", () => {
  test.for([
    ["soon", 1000, { healthyFor: "4s" }],
    ["too seldom for a third restart", 4000, { healthyFor: "7s", timeout: "3s" }],
  ])("%s stop the change at the first workload", async ([, crashAfterMs, rollout], { world, scene }) => {
    await scene.setUp(["a", "b"], rollout);
    scene.given("a", "bad", { crashAfterMs });
    await world.change("shop", { A: "bad" });
    await scene.rolledBack();
    await scene.runWith({ A: "good" }, "a", "b");
    expect([scene.markers("a", "b"), scene.everHad("b")]).toEqual([{ a: 2, b: 0 }, ["good"]]);
  });

  test("start healthyFor again when they lose readiness", async ({ world, scene }) => {
    await scene.setUp(["a", "b"], { healthyFor: "5s" });
    scene.given("a", "new", { unreadyAfterMs: 2000 });
    await world.change("shop", { A: "new" });
    const pod = await scene.podWith("a", "new");
    await eventually(() => !pod.ready);
    await scene.age();
    pod.probe(true);
    const next = await scene.podWith("b", "new");
    // The time of a pod's condition is cut to whole seconds.
    expect(next.createdAt - pod.readiness.at(-1).at).toBeGreaterThan(4000);
    expect((await scene.ended(2)).status.rollout.phase).toBe("Complete");
    expect(scene.markers("a", "b")).toEqual({ a: 1, b: 1 });
  });

  test.for([
    ["before the next turn", ["a", "b", "c"]],
    ["at the end", ["a", "b"]],
  ])("after their own turn are found %s", async ([, names], { world, scene }) => {
    await scene.setUp(names);
    scene.given("b", "bad", HANGS);
    await world.change("shop", { A: "bad" });
    expect(states(await scene.reaches("b", "Progressing")).a).toBe("Healthy");
    scene.given("a", "bad", CRASHES);
    const pod = await scene.podWith("a", "bad");
    pod.crash();
    await eventually(async () => !(await world.api.get("Deployment", world.namespace, "a")).status.readyReplicas);
    await scene.mend("b", "bad");
    await scene.rolledBack();
    await scene.runWith({ A: "good" }, ...names);
    expect(scene.markers("c")).toEqual({ c: 0 });
  });

  test("after Complete undo nothing, but show in kubectl occson status", async ({ world, scene }) => {
    await scene.setUp(["a", "b"]);
    await world.change("shop", { A: "new" });
    await world.rolledOut("shop", 2);
    scene.given("a", "new", CRASHES);
    const pod = await scene.podWith("a", "new");
    pod.crash();
    await eventually(() => pod.starts.length > 4);
    const { a, b } = await scene.consumers();
    expect(["Healthy", "Current"]).not.toContain(a.state);
    expect(["Healthy", "Current"]).toContain(b.state);
    expect(condition(await world.resync("shop"), "Ready").reason).toBe("Synced");
    expect([await world.data("shop"), scene.markers("a", "b")]).toEqual([{ A: "new" }, { a: 1, b: 1 }]);
  });
});

describe.concurrent("new pods that cannot run", () => {
  const inInit = { containers: [{ name: "main", image: "app" }], initContainers: envFrom("shop").containers };
  test.for([
    ["a container", envFrom("shop"), "Deployment"],
    ["an init container", inInit, "Deployment"],
    ["a DaemonSet's container", envFrom("shop"), "DaemonSet"],
  ])("fail at the third restart of %s", async ([, pod, kind], { world, scene }) => {
    await scene.setUp([["a", pod, { kind }], "b"]);
    scene.given("a", "bad", CRASHES);
    await world.change("shop", { A: "bad" });
    expect(condition(await scene.rolledBack(), "Ready").message).toContain(`${kind} a`);
    expect(scene.everHad("a").filter((value) => value === "bad").length).toBeGreaterThanOrEqual(4);
    await scene.runWith({ A: "good" }, "a", "b");
    expect(scene.markers("b")).toEqual({ b: 0 });
  });

  test("pass if they need only two restarts", async ({ world, scene }) => {
    await scene.setUp(["a"]);
    scene.given("a", ({ restartCount }) => restartCount < 2, CRASHES);
    await world.change("shop", { A: "new" });
    expect((await scene.ended(2)).status.rollout).toMatchObject({ revision: 2, phase: "Complete" });
    expect(scene.everHad("a")).toEqual(["good", "new", "new", "new"]);
  });

  test("fail once they have lacked a key for 15 s", async ({ world, scene }) => {
    await scene.setUp([["a", needs("B")], "b"], {}, { data: { A: "good", B: "good" } });
    const changedAt = Date.now();
    await world.change("shop", { A: "good" });
    await world.reason("shop", "RolledBack", PATIENT);
    expect(Date.now() - changedAt).toBeGreaterThan(14_000);
    await scene.rolledBack();
    await scene.runWith({ B: "good" }, "a");
    expect(scene.markers("b")).toEqual({ b: 0 });
  });

  test("have until the timeout under healthyFor: 0s", async ({ world, scene }) => {
    const rollout = { healthyFor: "0s", maxParallel: 2 };
    await scene.setUp(["a", ["b", needs("B")]], rollout, { data: { A: "good", B: "good" } });
    scene.given("a", "bad", CRASHES);
    await world.change("shop", { A: "bad" });
    const pod = await scene.podWith("a", "bad");
    // The ninth restart comes 17 s after the first start.
    await eventually(() => pod.starts.length > 9, PATIENT);
    expect(states(await world.resync("shop"))).toEqual({ a: "Progressing", b: "Progressing" });
    await world.edit("shop", { rollout: { timeout: "15s" } });
    await scene.rolledBack();
  });
});

describe.concurrent("a failure that is not the content's halts, names its cause and refuses nothing", () => {
  async function expectHalt(world, scene, cause) {
    await scene.ended(2);
    const resource = await world.resync("shop");
    expect(resource.status).toMatchObject({ revision: 2, rollout: { phase: "Failed" } });
    expect(resource.status.refused?.contents ?? []).toEqual([]);
    expect([condition(resource, "Ready").reason, states(resource).b]).toEqual(["Synced", "Pending"]);
    expect(words(resource)).toMatch(cause);
    expect([await world.data("shop"), scene.markers("a", "b")]).toEqual([{ A: "new" }, { a: 1, b: 0 }]);
  }

  test("a release with a bad image after our restart has begun", async ({ world, scene }) => {
    await scene.setUp(["a", "b"]);
    scene.given("a", "new", { readyAfterMs: 60_000 });
    scene.given("a", ({ image }) => image === "broken", CRASHES);
    await world.change("shop", { A: "new" });
    await scene.podWith("a", "new");
    await scene.setImage("a", "broken");
    await expectHalt(world, scene, /template|image|update|release/i);

    scene.given("a", "new", undefined);
    await scene.setImage("a", "mended");
    await scene.runWith({ A: "new" }, "a");
    expect(await scene.occson("sync", "shop", "--retry")).toMatchObject({ code: 0 });
    await scene.runWith({ A: "new" }, "a", "b");
    expect(scene.markers("a", "b")).toEqual({ a: 1, b: 1 });
  });

  test.for([
    ["pods that cannot be scheduled", "canSchedule", /schedul/i],
    ["pods that cannot pull their image", "canPull", /pull/i],
  ])("%s", async ([, ability, cause], { world, scene }) => {
    await scene.setUp(["a", "b"], { timeout: "5s" });
    world.kubelet[ability] = () => false;
    await world.change("shop", { A: "new" });
    await expectHalt(world, scene, cause);
  });
});

describe.concurrent("a StatefulSet", () => {
  test("has its stuck pod named, and the controller deletes none", async ({ world, scene }) => {
    await scene.setUp([["db", envFrom("shop"), { kind: "StatefulSet", spec: { replicas: 3 } }]], { timeout: "15s" });
    scene.given("db", ({ pod, values }) => pod.metadata.name === "db-1" && values.A === "bad", HANGS);
    await world.change("shop", { A: "bad" });
    const remedy = /kubectl (delete pod .*?db-1)/;
    const resource = await scene.until((it) => it.status.revision === 3 && remedy.test(entry(it, "db")?.message));
    expect(resource.status.rollout.phase).not.toBe("Complete");
    expect((await scene.podWith("db", "bad")).deletedAt).toBeUndefined();

    await world.edit("shop", { rollout: { timeout: "10m" } });
    expect((await world.cluster.kubectl(remedy.exec(entry(resource, "db").message)[1].split(" "))).code).toBe(0);
    await scene.runWith({ A: "good" }, "db");
    await scene.rolledBack();
    expect(world.writes().filter(({ path }) => path.includes("/pods"))).toEqual([]);
  });
});
