import { describe, expect } from "vitest";
import { condition, envFrom, envKey } from "../../support/objects.ts";
import { eventually } from "../../support/wait.ts";
import { CRASHES, HANGS, states, test, words } from "./scene.ts";

const reason = (resource) => condition(resource, "Ready").reason;

describe.concurrent("two resources that feed one Deployment", () => {
  async function setUp(world, scene, readers, rollout = {}) {
    await world.start();
    await world.synced("mail", { B: "old" }, scene.spec(rollout));
    await scene.setUp([["a", envFrom("shop", "mail")], ...readers], rollout, { data: { A: "old" } });
    scene.given("a", "bad", CRASHES);
  }

  test("undo only the change that its last healthy pods lacked", async ({ world, scene }) => {
    await setUp(world, scene, ["b"]);
    scene.given("b", "good", HANGS);
    await world.change("shop", { A: "good" });
    await scene.reaches("b", "Progressing");
    await world.change("mail", { B: "bad" });
    await scene.rolledBack(2, "mail");
    await scene.mend("b", "good");
    const shop = await scene.ended(2);
    expect([reason(shop), shop.status.rollout]).toMatchObject(["Synced", { revision: 2, phase: "Complete" }]);
    await scene.runWith({ A: "good", B: "old" }, "a");
  });

  test("undo both changes if no pod was healthy with the first, and each names the other", async ({ world, scene }) => {
    await setUp(world, scene, []);
    scene.given("a", ({ values }) => values.A === "good" && values.B === "old", HANGS);
    await world.change("shop", { A: "good" });
    await scene.podWith("a", "good");
    await world.change("mail", { B: "bad" });
    const [shop, mail] = await Promise.all([scene.rolledBack(2, "shop"), scene.rolledBack(2, "mail")]);
    expect([words(shop), words(mail)]).toEqual([expect.stringContaining("mail"), expect.stringContaining("shop")]);
    await scene.runWith({ A: "old", B: "old" }, "a");
  });

  test("undo both changes that came in one restart", async ({ world, scene }) => {
    await setUp(world, scene, [], { debounce: "3s" });
    await Promise.all([world.change("shop", { A: "good" }), world.change("mail", { B: "bad" })]);
    await Promise.all([scene.rolledBack(2, "shop"), scene.rolledBack(2, "mail")]);
    await scene.runWith({ A: "old", B: "old" }, "a");
  });

  test("do not blame a change that came after the pods began to fail", async ({ world, scene }) => {
    await setUp(world, scene, []);
    await world.edit("shop", { rollout: { debounce: "1m" } });
    scene.given("a", "bad", HANGS);
    await world.change("mail", { B: "bad" });
    const pod = await scene.podWith("a", "bad");
    await scene.age();
    await world.change("shop", { A: "good" });
    scene.given("a", "bad", CRASHES);
    pod.crash();
    await world.reason("mail", "RolledBack");
    await world.edit("shop", scene.spec());
    await scene.runWith({ A: "good", B: "old" }, "a");
    expect(reason(await scene.ended(2))).toBe("Synced");
  });

  test("do not excuse one change by the harm that the other is doing", async ({ world, scene }) => {
    await setUp(world, scene, ["b"]);
    await world.edit("mail", { rollout: { onFailure: "Halt" } });
    await world.change("mail", { B: "bad" });
    await world.rolledOut("mail", 2, "Failed");
    await world.change("shop", { A: "untried" });
    const { a } = states(await scene.until((it) => it.status.rollout.revision === 2 && states(it).a !== "Pending"));
    expect(["Progressing", "Failed"]).toContain(a);
    expect(scene.markers("b")).toEqual({ b: 0 });
  });

  test("both excuse a workload that was crashing before either", async ({ world, scene }) => {
    await setUp(world, scene, ["b"], { maxParallel: 2 });
    scene.given("a", () => true, CRASHES);
    const [pod] = world.kubelet.podsOf("a");
    pod.crash();
    await eventually(() => pod.starts.length > 3);
    await world.edit("shop", { rollout: { debounce: "1m" } });
    await world.change("shop", { A: "first" });
    await scene.age();
    await world.change("mail", { B: "second" });
    await world.edit("shop", { rollout: { debounce: 0 } });
    const mail = await scene.ended(2, "mail");
    expect([reason(mail), states(mail)]).toEqual(["Synced", { a: "Skipped" }]);
    await scene.reaches("a", "Skipped");
  });
});

async function remove(world) {
  await world.remove("shop");
  await eventually(async () => !(await world.secret("shop")));
}

describe.concurrent("an Owner resource that is made again", () => {
  /** The controller has restarted `known`, and has never had to do with `stranger`. */
  async function makeAgain(world, scene, data) {
    await scene.setUp(["known"], {}, { data: { A: "first" } });
    await world.change("shop", { A: "old" });
    await world.rolledOut("shop", 2);
    await scene.deploy(["stranger"]);
    await remove(world);
    await world.synced("shop", data, scene.spec());
    return scene.until(({ status }) => status.rollout.phase !== "Progressing");
  }

  test("restarts readers known to differ, and offers a restart of the rest", async ({ world, scene }) => {
    const resource = await makeAgain(world, scene, { A: "new" });
    expect(states(resource)).toEqual({ known: "Healthy", stranger: "Unknown" });
    expect(condition(resource, "RolledOut")).toMatchObject({ status: "Unknown", reason: "Unverified" });
    expect(words(resource)).toContain("kubectl occson restart");
    expect((await scene.consumers()).stranger.state).toBe("Unknown");
    expect(scene.markers("known", "stranger")).toEqual({ known: 2, stranger: 0 });

    expect(await scene.occson("restart", "shop")).toMatchObject({ code: 0 });
    await scene.runWith({ A: "new" }, "known", "stranger");
    await scene.until(({ status }) => status.rollout.phase === "Complete");
    expect(scene.templates("known", "stranger")).toEqual({ known: 2, stranger: 1 });
  });

  test.for([
    ["variables", envFrom("shop")],
    [
      "files",
      {
        containers: [{ name: "app", image: "app", volumeMounts: [{ name: "shop", mountPath: "/shop" }] }],
        volumes: [{ name: "shop", secret: { secretName: "shop" } }],
      },
    ],
  ])(
    "takes a bad change back from a reader of %s whose values were unknown, and from no other",
    async ([, pod], { world, scene }) => {
      await scene.setUp([["a", pod], "b"]);
      await remove(world);
      await world.synced("shop", { A: "good" }, scene.spec());
      expect(states(await scene.ended(1))).toEqual({ a: "Unknown", b: "Unknown" });

      scene.given("a", "bad", HANGS);
      await world.edit("shop", { rollout: { timeout: "8s" } });
      await world.change("shop", { A: "bad" });
      expect(states(await scene.ended(3))).toEqual({ a: "Healthy", b: "Unknown" });
      await scene.runWith({ A: "good" }, "a", "b");
      expect(scene.markers("a", "b")).toEqual({ a: 2, b: 0 });
    },
  );

  test("with the same content restarts nothing", async ({ world, scene }) => {
    await makeAgain(world, scene, { A: "old" });
    await world.resync("shop");
    expect(scene.markers("known", "stranger")).toEqual({ known: 1, stranger: 0 });
  });

  test("restarts a reader that started without its optional Secret, and none that waited for it", async ({
    world,
    scene,
  }) => {
    await world.start();
    await scene.deploy([
      ["optional", envKey("shop", "A")],
      ["waited", envFrom("shop"), { ready: false }],
    ]);
    await world.synced("shop", { A: "new" }, scene.spec());
    await scene.runWith({ VALUE: "new" }, "optional");
    await scene.runWith({ A: "new" }, "waited");
    await world.rolledOut("shop", 1);
    expect(scene.markers("optional", "waited")).toEqual({ optional: 1, waited: 0 });
  });
});

describe.concurrent("no restart is lost, and no content blamed, if in the middle of a rollout", () => {
  async function begin(world, scene, rollout = {}, rest = {}) {
    await scene.setUp(["a", "b"], rollout, rest);
    scene.given("a", "new", HANGS);
    await world.change("shop", { A: "new" });
    await scene.podWith("a", "new");
  }
  async function expectFinish(world, scene) {
    await scene.runWith({ A: "new" }, "a", "b");
    const resource = await scene.until(({ status }) => status.rollout.phase === "Complete");
    expect([reason(resource), await world.data(resource.status.secretName)]).toEqual(["Synced", { A: "new" }]);
  }

  test("the resource is suspended for longer than the timeout", async ({ world, scene }) => {
    await begin(world, scene, { timeout: "6s" });
    await world.edit("shop", { suspend: true });
    await scene.mend("a", "new");
    for (let times = 0; times < 3; times++) await scene.age();
    expect(scene.markers("b")).toEqual({ b: 0 });
    await world.edit("shop", { suspend: false });
    await expectFinish(world, scene);
    expect(scene.markers("a", "b")).toEqual({ a: 1, b: 1 });
  });

  test("an Orphan resource is made again", async ({ world, scene }) => {
    const target = { creationPolicy: "Orphan" };
    await begin(world, scene, {}, { target });
    await world.remove("shop");
    await world.synced("shop", { A: "new" }, scene.spec({}, { target }));
    await scene.mend("a", "new");
    await expectFinish(world, scene);
    expect(scene.markers("a", "b")).toEqual({ a: 1, b: 1 });
  });

  test("an Owner resource is made again", async ({ world, scene }) => {
    await begin(world, scene);
    await remove(world);
    await world.synced("shop", { A: "new" }, scene.spec());
    await scene.mend("a", "new");
    const resource = await scene.until(({ status }) => status.rollout.phase !== "Progressing");
    if (states(resource).b === "Unknown") expect(await scene.occson("restart", "shop")).toMatchObject({ code: 0 });
    await expectFinish(world, scene);
    expect([scene.markers("a"), scene.templates("b")]).toEqual([{ a: 1 }, { b: 1 }]);
  });

  test("the target is renamed, and renamed back", async ({ world, scene }) => {
    // The new pod of `a` starts clear of every write, so nothing excuses a second restart.
    await begin(world, scene, { debounce: "4s" });
    await scene.age();
    for (const name of ["other", "shop"]) {
      await world.edit("shop", { target: { name } });
      await scene.until(({ status }) => status.secretName === name);
    }
    await scene.mend("a", "new");
    await expectFinish(world, scene);
    expect(scene.markers("a", "b")).toEqual({ a: 1, b: 1 });
  });

  test("the target is renamed and back, and only a pod that started in between lacks its optional Secret", async ({
    world,
    scene,
  }) => {
    await scene.setUp(
      ["evicted", "steady"].map((name) => [name, envKey("shop", "A")]),
      { maxParallel: 2 },
    );
    await world.change("shop", { A: "new" });
    await world.rolledOut("shop", 2);
    await scene.age();
    await world.edit("shop", { target: { name: "other" } });
    await eventually(async () => !(await world.secret("shop")));
    await scene.evict("evicted");
    await scene.runWith({}, "evicted");
    await scene.age();
    await world.edit("shop", { target: { name: "shop" } });
    await scene.runWith({ VALUE: "new" }, "evicted", "steady");
    await scene.until(({ status }) => status.secretName === "shop" && status.rollout.phase !== "Progressing");
    expect(scene.markers("evicted", "steady")).toEqual({ evicted: 2, steady: 1 });
  });

  test("the target is renamed, and its readers follow", async ({ world, scene }) => {
    await begin(world, scene);
    await world.edit("shop", { target: { name: "other" } });
    await scene.until(({ status }) => status.secretName === "other");
    scene.given("a", "new", undefined);
    for (const name of ["a", "b"]) await scene.patch(name, { spec: { template: { spec: envFrom("other") } } });
    await expectFinish(world, scene);
  });
});
