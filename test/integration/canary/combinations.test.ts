import { describe, expect } from "vitest";
import { condition, envFrom } from "../../support/objects.ts";
import { eventually } from "../../support/wait.ts";
import { CRASHES, HANGS, states } from "../rollout/scene.ts";
import { test } from "./scene.ts";

describe.concurrent("Canary works with", () => {
  test("kubectl occson rollback, and the release of its pin", async ({ world, scene, canary }) => {
    await canary.setUp(["a", "b"]);
    await canary.promote("new");
    expect(await scene.occson("rollback", "shop")).toMatchObject({ code: 0 });
    expect([await world.data("shop"), condition(await world.get("shop"), "Ready").reason]).toEqual([
      { A: "good" },
      "Pinned",
    ]);
    await scene.runWith({ A: "good" }, "a", "b");
    expect(await scene.occson("rollback", "shop", "--release")).toMatchObject({ code: 0 });
    expect(await world.data("shop")).toEqual({ A: "new" });
    await scene.runWith({ A: "new" }, "a", "b");
    expect(scene.templates("a", "b")).toEqual({ a: 3, b: 3 });
  });

  test("a pin of what the target holds, which ends an open canary", async ({ world, scene, canary }) => {
    await canary.setUp(["a", "b"]);
    await canary.open();
    await world.edit("shop", { pinnedRevision: 1 });
    await world.reason("shop", "Pinned");
    await canary.promoted("good");
    await scene.runWith({ A: "good" }, "a", "b");
    expect([canary.targetHeld(), scene.templates("b")]).toEqual([["good"], { b: 0 }]);
  });

  test.for([
    ["one controller", [[]]],
    [
      "a shard each",
      [
        ["--selector", "shard=shop"],
        ["--selector", "shard=mail"],
      ],
    ],
  ])("two resources on one workload, under %s", async ([, shards], { world, scene, canary }) => {
    for (const args of shards) await world.start(args);
    await world.synced("shop", { A: "good" }, canary.spec(), { labels: { shard: "shop" } });
    await world.synced("mail", { B: "old" }, canary.spec(), { labels: { shard: "mail" } });
    await scene.deploy([["a", envFrom("shop", "mail")], "b"]);
    scene.given("b", "new", HANGS);
    scene.given("a", "bad", CRASHES);
    await world.change("shop", { A: "new" });
    await scene.podWith("b", "new");

    await world.change("mail", { B: "bad" });
    expect((await scene.podWith("a", "bad")).values).toEqual({ A: "new", B: "bad" });
    await scene.rolledBack(2, "mail");
    await scene.runWith({ A: "new", B: "old" }, "a");
    await scene.mend("b", "new");
    await canary.promoted("new");
    await scene.runWith({ A: "new", B: "old" }, "a");
    expect(await world.data("mail")).toEqual({ B: "old" });
  });

  test("a second resource, whose bad candidate excuses no workload", async ({ world, scene, canary }) => {
    await world.start();
    await world.synced("mail", { B: "old" }, canary.spec({ onFailure: "Halt" }));
    await canary.setUp([["a", envFrom("shop", "mail")], "b"], { onFailure: "Halt" });
    scene.given("a", "bad", CRASHES);
    await world.change("mail", { B: "bad" });
    await world.rolledOut("mail", 2, "Failed");
    await world.change("shop", { A: "untried" });
    expect(states(await world.rolledOut("shop", 2, "Failed"))).toEqual({ a: "Failed", b: "Pending" });
    expect(canary.targetHeld()).toEqual(["good"]);
  });

  test("a typed Secret", async ({ world, scene, canary }) => {
    const type = "kubernetes.io/basic-auth";
    await canary.setUp(["a"], {}, { data: { password: "old" }, target: { type } });
    await world.change("shop", { password: "new" });
    await world.rolledOut("shop", 2);
    await scene.runWith({ password: "new" }, "a");
    expect([(await world.secret("shop")).type, await world.data("shop")]).toEqual([type, { password: "new" }]);
    expect(Object.keys(world.kubelet.podsOf("a")[0].starts[0].read)).not.toContain("shop");
  });

  test("StatefulSets and DaemonSets", async ({ world, scene, canary }) => {
    await canary.setUp([
      ["agent", envFrom("shop"), { kind: "DaemonSet" }],
      ["db", envFrom("shop"), { kind: "StatefulSet", spec: { replicas: 2 } }],
    ]);
    expect(states(await canary.promote("new"))).toEqual({ agent: "Healthy", db: "Healthy" });
    await scene.runWith({ A: "new" }, "agent", "db");
    expect(scene.templates("agent", "db")).toEqual({ agent: 1, db: 1 });

    scene.given("db", "bad", CRASHES);
    await world.change("shop", { A: "bad" });
    const remedy = /kubectl (delete pod .*?db-1)/;
    const [, command] = await eventually(async () => {
      const resource = await world.reason("shop", "RolledBack");
      return remedy.exec(JSON.stringify(resource.status.rollout)) ?? false;
    });
    expect((await world.cluster.kubectl(command.split(" "))).code).toBe(0);
    await scene.rolledBack(3);
    await scene.runWith({ A: "new" }, "agent", "db");
    expect(canary.targetHeld()).toEqual(["good", "new"]);
  });
});

test("Canary with Merge is refused at kubectl apply", async ({ world, canary }) => {
  const applied = world.apply("shop", canary.spec({}, { target: { creationPolicy: "Merge" } }));
  await expect(applied).rejects.toMatchObject({ status: 422, message: expect.stringMatching(/Canary/) });
});
