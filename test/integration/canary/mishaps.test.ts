import { describe, expect } from "vitest";
import { startAdmission } from "../../cluster/admission.ts";
import { condition, PREFIX } from "../../support/objects.ts";
import { eventually } from "../../support/wait.ts";
import { test } from "./scene.ts";

const isCreation = ({ method, path }) => method === "POST" && /\/secrets(\?|$)/.test(path);

describe.concurrent("a candidate that a policy alters reaches no pod", () => {
  test.for([
    ["when all else works", () => undefined],
    ["when the answer to its creation is lost", (call) => isCreation(call) && { after: () => "cut" }],
    ["when its deletion fails", ({ method }) => method === "DELETE" && { status: 500 }],
  ])("%s", async ([, fault], { world, scene, canary, onTestFinished }) => {
    await canary.setUp(["a"]);
    const admission = await startAdmission(world.cluster, world.namespace, { operations: ["CREATE"] });
    onTestFinished(admission.stop);
    let made = 0;
    admission.decide = ({ metadata }) => {
      if (!metadata.labels?.[`${PREFIX}candidate`]) return undefined;
      made++;
      return { patch: [{ op: "replace", path: "/data/A", value: btoa("mangled") }] };
    };
    let faults = 1;
    world.proxy.intercept = (call) => (faults > 0 && fault(call) && faults-- ? fault(call) : undefined);

    world.save("shop", { A: "new" });
    await world.hook("/shop.env");
    await scene.until(
      (it) => condition(it, "Ready").message.includes("policy alters") || scene.everHad("a").length > 1,
    );
    await scene.age();
    expect([scene.everHad("a"), scene.templates("a")]).toEqual([["good"], { a: 0 }]);
    // Its own refused tries do not wake the controller, so they back off.
    expect(made).toBeLessThan(12);

    admission.release();
    await world.resync("shop");
    await canary.promoted("new");
    expect(scene.everHad("a")).toEqual(["good", "new"]);
  });
});

test.concurrent("a workload that has lost its mark is not restarted to get it back", async ({
  world,
  scene,
  canary,
}) => {
  await canary.setUp(["a", "b"]);
  const unmarked = await canary.template("b");
  await canary.promote("second");
  await canary.open("third");
  await scene.replaceTemplate("b", unmarked);
  await world.restarts("b");

  await world.change("shop", { A: "second" });
  await canary.promoted("second");
  expect(await canary.template("b")).toEqual(unmarked);
});

test.concurrent("pods that name a candidate of a deleted resource are restarted when it is made again", async ({
  world,
  scene,
  canary,
}) => {
  await canary.setUp(["a"]);
  await canary.promote("second");
  await world.remove("shop");
  await eventually(async () => !(await world.secret("shop")) && (await world.kept()).length === 0);
  await world.synced("shop", { A: "third" }, canary.spec());
  await world.rolledOut("shop", 1);
  expect([world.kubelet.podsOf("a").map(({ values }) => values), scene.markers("a")]).toEqual([
    [{ A: "third" }],
    { a: 1 },
  ]);
});
