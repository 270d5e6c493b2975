import { describe, expect } from "vitest";
import { PREFIX } from "../../support/objects.ts";
import { eventually } from "../../support/wait.ts";
import { test } from "./scene.ts";

const NO_HISTORY = { revisionHistoryLimit: 0 };
const ORPHAN = { ...NO_HISTORY, target: { creationPolicy: "Orphan" } };

/** Kubernetes' garbage collector has then had its turn. */
async function removeResource(world, scene) {
  const { apiVersion, kind, metadata } = await world.get("shop");
  const ownerReferences = [{ apiVersion, kind, name: "shop", uid: metadata.uid }];
  await world.createSecret("sentinel", {}, { metadata: { ownerReferences } });
  await world.remove("shop");
  await eventually(async () => !(await world.secret("sentinel")));
  await scene.age();
}

describe.concurrent("every pod can start", () => {
  test("after an undo to a ReplicaSet whose candidate has gone", async ({ world, scene, canary }) => {
    await canary.setUp(["a"], {}, NO_HISTORY);
    await canary.promote("second");
    await canary.promote("third");
    await eventually(async () => expect(await world.keptRevisions()).toEqual([3]));
    await scene.undo("a");
    await eventually(() => canary.podsEver("a").length === 4);
    await scene.runWith({ A: "third" }, "a");
    await canary.expectPodsToStart("a");
  });

  test.for([
    ["label", { labels: { [`${PREFIX}canary`]: null } }],
    ["annotation", { annotations: { [`${PREFIX}candidates`]: null } }],
  ])("after our %s is stripped, which passes nothing", async ([, metadata], { scene, canary }) => {
    await canary.setUp(["a", "b"], {}, NO_HISTORY);
    await canary.open();
    await scene.patch("a", { spec: { template: { metadata } } });
    await canary.expectPodsToStart("a", "b");
    await scene.age();
    expect([canary.targetHeld(), scene.templates("b")]).toEqual([["good"], { b: 0 }]);
  });

  test("after a change to InPlace in the middle", async ({ world, scene, canary }) => {
    await canary.setUp(["a", "b"], {}, NO_HISTORY);
    await canary.open();
    await world.edit("shop", { rollout: { strategy: "InPlace" } });
    await world.resync("shop");
    await scene.mend("a", "new");
    await canary.promoted("new");
    await canary.expectPodsToStart("a", "b");
    await scene.runWith({ A: "new" }, "a", "b");
    await canary.promote("newer");
    await scene.runWith({ A: "newer" }, "a", "b");
    await eventually(async () => expect(await world.keptRevisions()).toEqual([]));
  });

  test("after a change to Canary in the middle", async ({ world, scene, canary }) => {
    await canary.setUp(["a", "b"], { strategy: "InPlace" }, NO_HISTORY);
    await canary.open();
    await world.edit("shop", { rollout: { strategy: "Canary" } });
    await world.resync("shop");
    await scene.mend("a", "new");
    await canary.promoted("new");
    await scene.runWith({ A: "new" }, "a", "b");
    expect(scene.templates("a", "b")).toEqual({ a: 1, b: 1 });
  });

  test.for([
    ["during a canary", (canary) => canary.open()],
    ["after one", (canary) => canary.promote("new")],
  ])("when an Orphan resource is deleted %s, and all is uninstalled", async ([, reach], { world, scene, canary }) => {
    await canary.setUp(["a", "b"], {}, ORPHAN);
    await reach(canary);
    await world.stop("SIGKILL");
    await removeResource(world, scene);
    await canary.expectPodsToStart("a", "b");
    await canary.policy(null);
    await canary.expectPodsToStart("a", "b");
  });

  test("while the controller is down, and the canary then goes on", async ({ world, scene, canary }) => {
    await canary.setUp(["a", "b"], {}, NO_HISTORY);
    await canary.open();
    await world.stop("SIGKILL");
    scene.given("a", "new", undefined);
    await canary.expectPodsToStart("a", "b");
    await scene.runWith({ A: "new" }, "a");
    await scene.runWith({ A: "good" }, "b");
    await world.start();
    await canary.promoted("new");
    await scene.runWith({ A: "new" }, "a", "b");
    expect(scene.templates("a", "b")).toEqual({ a: 1, b: 1 });
  });
});

describe.concurrent("a candidate", () => {
  test("stays while a pod names it, and then goes", async ({ world, scene, canary }) => {
    await canary.setUp(["a"], {}, NO_HISTORY);
    await canary.promote("second");
    await scene.patch("a", { metadata: { annotations: { [`${PREFIX}restart`]: "false" } } });
    for (const A of ["third", "fourth"]) {
      await world.change("shop", { A });
      await world.holds("shop", { A });
    }
    await eventually(async () => expect(await world.keptRevisions()).toEqual([2]));
    await canary.expectPodsToStart("a");

    await scene.setImage("a", "app:2");
    await scene.runWith({ A: "fourth" }, "a");
    await world.resync("shop");
    await eventually(async () => expect(await world.keptRevisions()).toEqual([]));
  });

  test("has revisionLabels, and none of the target's labels", async ({ canary }) => {
    await canary.setUp(["a"], {}, { revisionLabels: { kept: "yes" }, target: { labels: { live: "yes" } } });
    await canary.open();
    const [{ metadata }] = await canary.candidates();
    expect([metadata.labels.kept, metadata.labels.live]).toEqual(["yes", undefined]);
  });
});
