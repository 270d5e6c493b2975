import { describe, expect } from "vitest";
import { pathOf } from "../../cluster/api.ts";
import { isAllowed } from "../../cluster/chart.ts";
import { condition, envFrom, PREFIX, workload } from "../../support/objects.ts";
import { eventually } from "../../support/wait.ts";
import { entry, HANGS, states, test, words } from "./scene.ts";

const restart = (value) => value && { [`${PREFIX}restart`]: value };

/** A reader with the `restart` annotation on its pod template, and perhaps on itself. */
function annotated(name, onTemplate, onWorkload = undefined) {
  const { template } = workload("", name, envFrom("shop")).spec;
  template.metadata.annotations = restart(onTemplate);
  return [name, template.spec, { annotations: restart(onWorkload), spec: { template } }];
}

describe.concurrent("readers", () => {
  test.for([true, false])(
    "may have the restart annotation on their pod template, but their own wins (auto: %s)",
    async (auto, { world, scene }) => {
      const readers = [
        annotated("in", "true"),
        annotated("out", "false"),
        annotated("own-in", "false", "true"),
        annotated("own-out", "true", "false"),
      ];
      await scene.setUp(readers, { auto });
      await world.change("shop", { A: "new" });
      await scene.ended(2);
      expect(scene.markers(...readers.map(([name]) => name))).toEqual({ in: 1, out: 0, "own-in": 1, "own-out": 0 });
      await scene.runWith({ A: "new" }, "in", "own-in");
    },
  );

  test("that are paused, OnDelete or opted out are named, keep their pods, and hold nobody up", async ({
    world,
    scene,
  }) => {
    const onDelete = { kind: "StatefulSet", spec: { updateStrategy: { type: "OnDelete" } } };
    await scene.setUp(["held", ["manual", envFrom("shop"), onDelete], annotated("out", undefined, "false"), "z"]);
    await scene.pause("held");
    await world.change("shop", { A: "new" });
    const resource = await scene.ended(2);
    expect(states(resource)).toEqual({ held: "Skipped", manual: "Skipped", out: "Skipped", z: "Healthy" });
    const consumers = await scene.consumers();
    for (const [name, cause] of Object.entries({ held: /paused/, manual: /OnDelete/, out: /opt/ })) {
      expect(entry(resource, name).message).toMatch(cause);
      expect(["Healthy", "Current"]).not.toContain(consumers[name].state);
      expect(scene.everHad(name)).toEqual(["good"]);
    }
    await scene.pause("held", false);
    await scene.runWith({ A: "new" }, "held", "z");
  });

  test("have their pods read only while a rollout needs them", async ({ world, scene }) => {
    const podCalls = () => world.proxy.calls.filter(({ path }) => path.includes("/pods"));
    await scene.setUp(["a"]);
    await world.change("shop", { A: "new" });
    await world.rolledOut("shop", 2);
    expect(podCalls().length).toBeGreaterThan(0);
    const selects = ({ query }) => query.get("labelSelector") || query.get("fieldSelector");
    expect(podCalls().filter((call) => !selects(call))).toEqual([]);

    await eventually(() => ![...world.proxy.watches].some(({ call }) => call.path.includes("/pods")));
    const before = podCalls().length;
    await scene.scale("a", 2);
    await eventually(() => world.kubelet.podsOf("a").filter(({ ready }) => ready).length === 2);
    await world.resync("shop");
    expect(podCalls()).toHaveLength(before);
  });
});

/** Leaves the controller the rights that it had before it judged pods. */
async function takeNewRights({ api, cluster, namespace }) {
  const added = ["pods", "replicasets", "controllerrevisions"];
  const version = "rbac.authorization.k8s.io/v1";
  for (const [kind, scope] of [["ClusterRole"], ["Role", namespace]]) {
    const { items } = await api.call("GET", pathOf(kind, scope, undefined, version));
    for (const role of items.filter(({ metadata }) => metadata.name.startsWith(namespace))) {
      for (const rule of role.rules) rule.resources &&= rule.resources.filter((each) => !added.includes(each));
      role.rules = role.rules.filter(({ resources }) => resources?.length !== 0);
      await api.call("PUT", pathOf(kind, scope, role.metadata.name, version), role);
    }
  }
  const user = `system:serviceaccount:${namespace}:${namespace}-occson-operator`;
  const may = (resource) => isAllowed(cluster, user, { verb: "list", resource, namespace });
  await eventually(async () => (await may("secrets")) && !(await may("pods")));
}

describe.concurrent("without the right to read pods", () => {
  test("a rollout goes by the counts and ends Unverified, for which sync warns", async ({ world, scene }) => {
    await takeNewRights(world);
    await scene.setUp(["a", "b"]);
    world.save("shop", { A: "new" });
    expect(await scene.occson("sync", "shop")).toMatchObject({ code: 0, stderr: expect.stringMatching(/warning/i) });
    const resource = await world.get("shop");
    expect(condition(resource, "RolledOut")).toMatchObject({ status: "Unknown", reason: "Unverified" });
    expect(words(resource)).toMatch(/Let the controller list and watch pods.*rbac\.create/);
    await scene.runWith({ A: "new" }, "a", "b");
    expect(scene.markers("a", "b")).toEqual({ a: 1, b: 1 });
  });

  test("a bad change still stops at the first workload, and is undone", async ({ world, scene }) => {
    await takeNewRights(world);
    await scene.setUp(["a", "b"], { timeout: "8s" });
    scene.given("a", "bad", HANGS);
    await world.change("shop", { A: "bad" });
    const resource = await scene.ended(3);
    expect([condition(resource, "Ready").reason, condition(resource, "RolledOut").reason]).toEqual([
      "RolledBack",
      "Unverified",
    ]);
    await scene.runWith({ A: "good" }, "a", "b");
    expect(scene.everHad("b")).not.toContain("bad");
  });
});
