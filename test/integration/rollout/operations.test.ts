import { describe, expect } from "vitest";
import { condition, envFrom, PREFIX } from "../../support/objects.ts";
import { eventually } from "../../support/wait.ts";
import { CRASHES, HANGS, states, test } from "./scene.ts";

describe.concurrent("a bad change is undone although", () => {
  test.for([
    ["an autoscaler", (scene) => scene.scale("a", 2)],
    ["a release", (scene) => scene.setImage("a", "app:2")],
  ])("%s is starting a pod when it comes", async ([, act], { world, scene }) => {
    await scene.setUp(["a", "b"]);
    scene.given("a", "good", { readyAfterMs: 4000 });
    scene.given("a", "bad", CRASHES);
    await act(scene);
    await eventually(() => world.kubelet.podsOf("a").some((pod) => pod.values && !pod.ready));
    await world.restarts("a");
    await world.change("shop", { A: "bad" });
    await scene.rolledBack();
    await scene.runWith({ A: "good" }, "a", "b");
    expect(scene.markers("b")).toEqual({ b: 0 });
  });

  test.for([
    ["a release has rolled", (scene) => scene.setImage("b", "app:2")],
    ["the content has already broken", (scene) => scene.evict("b")],
  ])("%s a workload before its turn", async ([, act], { world, scene }) => {
    await scene.setUp(["a", "b", "c"]);
    scene.given("a", "bad", HANGS);
    scene.given("b", "bad", CRASHES);
    await world.change("shop", { A: "bad" });
    await act(scene);
    const pod = await scene.podWith("b", "bad");
    await eventually(() => pod.starts.length > 2);
    scene.given("a", "bad", undefined);
    for (const each of world.kubelet.podsOf("a")) each.probe(true);
    await scene.rolledBack();
    await scene.runWith({ A: "good" }, "a", "b", "c");
    expect(scene.markers("c")).toEqual({ c: 0 });
  });

  test("an earlier bad change has just made a pod crash, which then recovered", async ({ world, scene }) => {
    await scene.setUp(["a", "b"], { onFailure: "Halt" });
    scene.given("a", "bad", HANGS);
    scene.given("b", ({ values }) => values.A !== "good", CRASHES);
    await world.change("shop", { A: "bad" });
    const [pod] = world.kubelet.podsOf("b");
    world.kubelet.backoffMs = (restartCount) => (restartCount < 3 ? 0 : 12_000);
    pod.crash();
    await eventually(() => pod.starts.length === 4);
    // The controller must wait until the pod has recovered by itself, or it would replace it.
    await world.edit("shop", { rollout: { debounce: "1m" } });
    await world.change("shop", { A: "good" });
    await eventually(() => pod.ready);
    await world.edit("shop", scene.spec());
    await world.rolledOut("shop", 3);
    await scene.age();
    expect(world.kubelet.podsOf("b")).toEqual([pod]);

    world.kubelet.backoffMs = () => 0;
    await world.change("shop", { A: "worse" });
    await scene.rolledBack(4);
  });
});

describe.concurrent("a waiting workload", () => {
  test("that was crashing on the old content blames no change", async ({ world, scene }) => {
    scene.given("a", () => true, CRASHES);
    await scene.setUp([["a", envFrom("shop"), { ready: false }], "b"]);
    await eventually(() => scene.everHad("a").length > 4);
    await world.change("shop", { A: "new" });
    const resource = await scene.ended(2);
    expect([condition(resource, "Ready").reason, states(resource)]).toEqual(["Synced", { a: "Skipped", b: "Healthy" }]);
  });

  test("that got the bad content by chance is restarted by the rollback", async ({ world, scene }) => {
    await scene.setUp(["a", "crashed", "evicted", "scaled", "untouched"]);
    scene.given("a", "bad", HANGS);
    await world.change("shop", { A: "bad" });
    world.kubelet.podsOf("crashed")[0].crash();
    await Promise.all([scene.evict("evicted"), scene.scale("scaled", 2), world.deploy("made", envFrom("shop"))]);
    const exposed = ["crashed", "evicted", "made", "scaled"];
    await Promise.all(exposed.map((name) => scene.podWith(name, "bad")));
    scene.given("a", "bad", CRASHES);
    (await scene.podWith("a", "bad")).crash();

    await scene.rolledBack();
    expect(scene.markers(...exposed, "untouched")).toEqual({
      crashed: 1,
      evicted: 1,
      made: 1,
      scaled: 1,
      untouched: 0,
    });
    await scene.runWith({ A: "good" }, "a", ...exposed, "untouched");
  });

  test("on which a bad image is tried and undone is still restarted", async ({ world, scene }) => {
    await scene.setUp(["a", "b"]);
    scene.given("a", "new", HANGS);
    scene.given("b", ({ image }) => image === "broken", HANGS);
    await world.change("shop", { A: "new" });
    await scene.setImage("b", "broken");
    await scene.podWith("b", "new");
    await world.resync("shop");
    await scene.undo("b");
    await scene.runWith({ A: "good" }, "b");
    await scene.mend("a", "new");
    expect(states(await world.rolledOut("shop", 2))).toEqual({ a: "Healthy", b: "Healthy" });
    await scene.runWith({ A: "new" }, "a", "b");
    expect(scene.markers("a", "b")).toEqual({ a: 1, b: 1 });
  });

  test("whose pods have all been replaced since the change is not restarted", async ({ world, scene }) => {
    await scene.setUp(["a", "b"]);
    scene.given("a", "new", HANGS);
    await world.change("shop", { A: "new" });
    await scene.age();
    await scene.setImage("b", "app:2");
    await scene.runWith({ A: "new" }, "b");
    await scene.mend("a", "new");
    await world.rolledOut("shop", 2);
    expect(scene.markers("a", "b")).toEqual({ a: 1, b: 0 });
  });

  test("is restarted if its pod seems, by a clock that is ahead, to have started just after the change", async ({
    world,
    scene,
  }) => {
    await scene.setUp(["a"]);
    await world.resync("shop");
    // The controller's write waits for a pod that starts with the old content.
    world.proxy.intercept = async ({ method, path }) => {
      if (method === "GET" || !path.endsWith("/secrets/shop")) return;
      world.proxy.intercept = () => undefined;
      world.kubelet.skewMs = 1500;
      const [pod] = world.kubelet.podsOf("a");
      pod.crash();
      await eventually(() => pod.starts.length === 2, { interval: 5 });
    };
    await world.change("shop", { A: "new" });
    await world.rolledOut("shop", 2);
    expect([scene.everHad("a"), scene.markers("a")]).toEqual([["good", "good", "new"], { a: 1 }]);
  });
});

describe.concurrent("stopping the workload that hangs by hand releases no other", () => {
  test("rollout undo is a failure, and the content does not become the way back", async ({ world, scene }) => {
    await scene.setUp(["a", "b"]);
    scene.given("a", "bad", HANGS);
    scene.given("a", "worse", CRASHES);
    await world.change("shop", { A: "bad" });
    await scene.podWith("a", "bad");
    await scene.undo("a");
    await scene.rolledBack();
    await scene.runWith({ A: "good" }, "a", "b");

    await world.change("shop", { A: "worse" });
    await scene.until(({ status }) => status.revision === 5);
    await scene.rolledBack(4);
    expect([await world.data("shop"), scene.markers("b")]).toEqual([{ A: "good" }, { b: 0 }]);
  });

  test("rollout pause", async ({ world, scene }) => {
    await scene.setUp(["a", "b"]);
    scene.given("a", "bad", HANGS);
    await world.change("shop", { A: "bad" });
    await scene.podWith("a", "bad");
    await scene.pause("a");
    await scene.age();
    expect([states(await world.resync("shop")).b, scene.markers("b")]).toEqual(["Pending", { b: 0 }]);
  });

  const onTemplate = (annotations) => ({ spec: { template: { metadata: { annotations } } } });
  test.for([
    ["scaling to zero", { spec: { replicas: 0 } }],
    ["rollout restart", onTemplate({ "kubectl.kubernetes.io/restartedAt": "2026-01-01T00:00:00Z" })],
    ["stripping the marker", onTemplate({ [`${PREFIX}marker`]: null })],
    ["opting it out", { metadata: { annotations: { [`${PREFIX}restart`]: "false" } } }],
    ["taking the Secret out of it", { spec: { template: { spec: { containers: [{ name: "app", image: "app" }] } } } }],
    ["deleting it", undefined],
  ])("%s", async ([, patch], { world, scene }) => {
    await scene.setUp(["a", "b"], { timeout: "8s", onFailure: "Halt" });
    scene.given("a", "bad", HANGS);
    await world.change("shop", { A: "bad" });
    await scene.podWith("a", "bad");
    await (patch ? scene.patch("a", patch) : world.api.remove("Deployment", world.namespace, "a"));
    const resource = await scene.ended(2);
    expect([resource.status.rollout.phase, states(resource).b]).toEqual(["Failed", "Pending"]);
    expect([scene.markers("b"), scene.everHad("b")]).toEqual([{ b: 0 }, ["good"]]);
  });
});
