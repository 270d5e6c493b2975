import { describe, expect } from "vitest";
import { condition, decode, envFrom, PREFIX } from "../../support/objects.ts";
import { eventually } from "../../support/wait.ts";
import { CRASHES, HANGS, states, words } from "../rollout/scene.ts";
import { test } from "./scene.ts";

const ONE_AT_A_TIME = { spec: { replicas: 3, strategy: { rollingUpdate: { maxUnavailable: 0, maxSurge: 1 } } } };
const OPTED_OUT = { annotations: { [`${PREFIX}restart`]: "false" } };
const variable = (name, key) => ({ name, valueFrom: { secretKeyRef: { name: "shop", key } } });
const needs = (key) => ({ containers: [{ name: "app", image: "app", env: [variable(key, key)] }] });

const EVERY_WAY = {
  initContainers: [{ name: "init", image: "app", envFrom: [{ prefix: "INIT_", secretRef: { name: "shop" } }] }],
  containers: [
    {
      ...envFrom("shop").containers[0],
      env: [variable("ONE", "A")],
      volumeMounts: ["plain", "projected"].map((name) => ({ name, mountPath: `/${name}` })),
    },
  ],
  volumes: [
    { name: "plain", secret: { secretName: "shop", items: [{ key: "A", path: "plain" }] } },
    {
      name: "projected",
      projected: { sources: [{ secret: { name: "shop", items: [{ key: "A", path: "projected" }] } }] },
    },
  ],
};
const everyWay = (value) => ({ INIT_A: value, A: value, ONE: value, plain: value, projected: value });

describe.concurrent("a good change", () => {
  test("reaches new pods in their turn, and the target last", async ({ world, scene, canary }) => {
    await canary.setUp([
      ["a", EVERY_WAY],
      ["b", EVERY_WAY],
      ["out", envFrom("shop"), OPTED_OUT],
    ]);
    scene.given("a", ({ container, values }) => container === "app" && values.A === "new", HANGS);
    await world.change("shop", { A: "new" });
    const pod = await scene.podWith("a", "new");
    await eventually(() => expect(pod.values).toEqual(everyWay("new")));
    const { status } = await scene.reaches("a", "Progressing");
    const candidate = await world.secret(status.candidate.secretName);
    expect([decode(candidate), candidate.immutable]).toEqual([{ A: "new" }, true]);
    expect(status).toMatchObject({ revision: 1, secretName: "shop", candidate: { revision: 2 } });

    await Promise.all([scene.evict("b"), scene.evict("out")]);
    await eventually(() => canary.podsEver("b")[1]?.ready === true && canary.podsEver("out")[1]?.ready === true);
    await scene.runWith(everyWay("good"), "b");
    await scene.runWith({ A: "good" }, "out");
    expect(canary.targetHeld()).toEqual(["good"]);

    pod.probe(true);
    expect((await canary.promoted("new")).status.revision).toBe(2);
    await scene.runWith(everyWay("new"), "a", "b");
    expect(scene.templates("a", "b", "out")).toEqual({ a: 1, b: 1, out: 0 });
    expect((await canary.template("a")).spec).toMatchObject(EVERY_WAY);

    // Old marks mean nothing.
    await scene.evict("a");
    const next = await eventually(() => canary.podsEver("a")[2]?.starts.at(-1) ?? false);
    expect(Object.keys(next.read)).toEqual(["shop"]);
  });

  test.for([
    ["no reader", [], "Complete"],
    ["only a reader that opted out", [["out", envFrom("shop"), OPTED_OUT]], "Unverified"],
  ])("with %s to try it on reaches the target at once", async ([, readers, reason], { world, scene, canary }) => {
    await canary.setUp(readers);
    await world.change("shop", { A: "new" });
    const resource = await scene.ended(2);
    expect([await world.data("shop"), condition(resource, "RolledOut").reason]).toEqual([{ A: "new" }, reason]);
    expect(scene.templates("out")).toEqual({ out: 0 });
  });

  test("shows in kubectl occson, and sync waits for the end", async ({ world, scene, canary }) => {
    await canary.setUp(["a", "b"]);
    scene.given("a", "new", HANGS);
    world.save("shop", { A: "new" });
    const sync = scene.occson("sync", "shop").then(async (result) => ({ ...result, data: await world.data("shop") }));
    const resource = await scene.reaches("a", "Progressing");
    expect(states(resource)).toEqual({ a: "Progressing", b: "Pending" });
    const { stdout } = await scene.occson("status", "shop");
    expect(stdout).toContain(resource.status.candidate.secretName);
    expect(stdout).toMatch(/Deployment\/a +Progressing.*\n.*Deployment\/b +Pending/);
    expect(JSON.parse((await scene.occson("status", "shop", "-o", "json")).stdout).items[0].revision).toBe(1);
    await scene.mend("a", "new");
    expect(await sync).toMatchObject({ code: 0, data: { A: "new" } });
  });
});

describe.concurrent("a bad change", () => {
  test.for([
    ["the first", []],
    ["a later", ["better"]],
  ])("in %s canary reaches one pod, and going back replaces none", async ([, earlier], { world, scene, canary }) => {
    await canary.setUp([["a", envFrom("shop"), ONE_AT_A_TIME], "b"]);
    for (const value of earlier) await canary.promote(value);
    const [template, pods] = [await canary.template("a"), world.kubelet.podsOf()];
    scene.given("a", "bad", CRASHES);
    await world.change("shop", { A: "bad" });
    const { status } = await scene.rolledBack(2 + earlier.length);
    expect([status.revision, status.candidate]).toEqual([1 + earlier.length, undefined]);
    expect(await canary.template("a")).toEqual(template);
    await eventually(() =>
      expect(world.kubelet.podsOf().map(({ name }) => name)).toEqual(pods.map(({ name }) => name)),
    );
    expect([...world.kubelet.pods.values()].filter(({ values }) => values?.A === "bad")).toHaveLength(1);
    expect(canary.targetHeld()).toEqual(["good", ...earlier]);
  });

  test("is taken from every workload that passed, and their releases meanwhile stay", async ({
    world,
    scene,
    canary,
  }) => {
    await canary.setUp(["a", "b", "c"]);
    scene.given("b", "bad", HANGS);
    await world.change("shop", { A: "bad" });
    const pod = await scene.podWith("b", "bad");
    await scene.setImage("a", "app:2");
    await eventually(() =>
      world.kubelet.podsOf("a").every(({ ready, starts }) => ready && starts[0].image === "app:2"),
    );
    scene.given("b", "bad", CRASHES);
    pod.crash();
    await scene.rolledBack();
    await scene.runWith({ A: "good" }, "a", "b", "c");
    const { metadata, spec } = await canary.template("a");
    expect([metadata, spec.containers[0].image]).toEqual([{ labels: { app: "Deployment-a" } }, "app:2"]);
    expect([canary.targetHeld(), scene.templates("c")]).toEqual([["good"], { c: 0 }]);
  });

  test("that takes over from restarts in place also goes back by its marks", async ({ world, scene, canary }) => {
    await canary.setUp(["a", "b"], { strategy: "InPlace" });
    scene.given("b", "new", HANGS);
    await world.change("shop", { A: "new" });
    await scene.podWith("b", "new");
    const template = await canary.template("a");
    await world.edit("shop", { rollout: { strategy: "Canary" } });
    scene.given("a", "bad", CRASHES);
    await world.change("shop", { A: "bad" });
    await world.reason("shop", "RolledBack");
    await scene.mend("b", "new");
    await eventually(async () => expect(await canary.template("a")).toEqual(template));
    await scene.rolledBack(3);
    await scene.runWith({ A: "new" }, "a", "b");
  });

  test("stays where it is under Halt, until other content comes", async ({ world, scene, canary }) => {
    await canary.setUp(["a", "b"], { onFailure: "Halt" });
    scene.given("a", "bad", CRASHES);
    await world.change("shop", { A: "bad" });
    await world.rolledOut("shop", 2, "Failed");
    const resource = await world.resync("shop");
    expect([states(resource), resource.status.candidate.revision]).toEqual([{ a: "Failed", b: "Pending" }, 2]);
    expect(scene.templates("a", "b")).toEqual({ a: 1, b: 0 });

    await world.change("shop", { A: "good" });
    await canary.promoted("good");
    await scene.runWith({ A: "good" }, "a", "b");
    expect([canary.targetHeld(), scene.templates("b")]).toEqual([["good"], { b: 0 }]);
  });
});

describe.concurrent("there is never a false pass", () => {
  test("without the policy the old content stays, and the status says what is missing", async ({
    world,
    scene,
    canary,
  }) => {
    await canary.policy(null);
    await canary.setUp(["a"]);
    await world.change("shop", { A: "new" });
    expect(words(await world.rolledOut("shop", 2, "Failed"))).toContain("MutatingAdmissionPolicy");
    expect([canary.targetHeld(), scene.templates("a")]).toEqual([["good"], { a: 0 }]);
    await canary.policy("all");
    await canary.promoted("new");
    await scene.runWith({ A: "new" }, "a");
  });

  test("pods that did not get the candidate prove nothing", async ({ world, scene, canary }) => {
    await canary.policy("resources");
    await canary.setUp(["a", "b"]);
    await world.change("shop", { A: "new" });
    const resource = await world.rolledOut("shop", 2, "Failed");
    expect(words(resource)).toContain("MutatingAdmissionPolicy");
    expect([condition(resource, "Ready").reason, states(resource).b]).toEqual(["Synced", "Pending"]);
    expect([canary.targetHeld(), scene.everHad("a").includes("new")]).toEqual([["good"], false]);
  });

  test("a rename of the target, which ends a canary, is not called Complete", async ({ world, scene, canary }) => {
    await canary.setUp(["a"]);
    await canary.open();
    await world.edit("shop", { target: { name: "other" } });
    const { status } = await scene.until((it) => it.status.secretName === "other" && !it.status.candidate);
    expect(status.rollout.phase).toBe("Unverified");
  });

  test("a reader that is made during a canary is owed a turn", async ({ world, scene, canary }) => {
    await canary.setUp(["a"]);
    await canary.open("bad");
    scene.given("late", "bad", CRASHES);
    await world.deploy("late", envFrom("shop"));
    await scene.mend("a", "bad");
    await scene.rolledBack();
    expect([canary.targetHeld(), scene.everHad("late").includes("bad")]).toEqual([["good"], true]);
  });

  test("a reader that is replaced without our marks is owed another", async ({ world, scene, canary }) => {
    await canary.setUp(["a", "b"]);
    const template = await canary.template("a");
    scene.given("b", "new", HANGS);
    await world.change("shop", { A: "new" });
    await scene.podWith("b", "new");
    template.spec.containers[0].image = "app:2";
    await scene.replaceTemplate("a", template);
    await eventually(() => canary.podsEver("a").length > 2);
    await scene.mend("b", "new");
    await canary.promoted("new");
    await scene.runWith({ A: "new" }, "a", "b");
    const last = world.kubelet.podsOf("a")[0].starts.at(-1);
    expect(last.image).toBe("app:2");
    expect(Object.keys(last.read)).not.toContain("shop");
  });

  test.for([
    ["good", undefined],
    ["bad", CRASHES],
  ])(
    "a reader that needs a new key goes first, and judges %s content",
    async ([, behaviour], { world, scene, canary }) => {
      await canary.setUp(["a", ["z", needs("B"), { ready: false }]]);
      scene.given("z", "first", behaviour);
      await world.change("shop", { A: "new", B: "first" });
      if (behaviour) {
        await scene.until((it) => condition(it, "Ready").reason === "RolledBack");
        expect([canary.targetHeld(), scene.templates("a")]).toEqual([["good"], { a: 0 }]);
      } else {
        expect(states(await world.rolledOut("shop", 2))).toEqual({ a: "Healthy", z: "Healthy" });
        expect(canary.podsEver("z")[1].createdAt).toBeLessThan(canary.podsEver("a")[1].createdAt);
      }
    },
  );
});
