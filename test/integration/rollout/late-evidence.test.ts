import { describe, expect } from "vitest";
import { isRestart } from "../../cluster/proxy.ts";
import { eventually } from "../../support/wait.ts";
import { HANGS, states, test } from "./scene.ts";

const podWatches = ({ proxy }) => [...proxy.watches].filter(({ call }) => call.path.endsWith("/pods"));

/** `a` is owed a restart, which the quiet time holds back until `release`. */
async function owe(world, scene) {
  await scene.setUp(["a"], { debounce: "1h" });
  await world.change("shop", { A: "new" });
  await scene.age();
  return () => world.edit("shop", scene.spec());
}

/** Runs `meanwhile` when the first restart is on its way, and then answers as it says. */
function atFirstRestart({ proxy }, meanwhile) {
  proxy.intercept = (call) => {
    if (!isRestart(call)) return undefined;
    proxy.intercept = () => undefined;
    return meanwhile();
  };
}

describe.concurrent("a workload is not restarted if its pods got the values", () => {
  test("while the watch of its pods was silent", async ({ world, scene }) => {
    const release = await owe(world, scene);
    await eventually(() => podWatches(world).length > 0);
    for (const watch of podWatches(world)) watch.silence();
    await scene.evict("a");
    await scene.runWith({ A: "new" }, "a");
    await release();
    expect([states(await world.rolledOut("shop", 2)), scene.markers("a")]).toEqual([{ a: "Healthy" }, { a: 0 }]);
  });

  test("while its restart was on the way, and met a conflict", async ({ world, scene }) => {
    const release = await owe(world, scene);
    atFirstRestart(world, async () => {
      const version = async () => (await world.api.get("Deployment", world.namespace, "a")).metadata.resourceVersion;
      const before = await version();
      await scene.evict("a");
      await scene.runWith({ A: "new" }, "a");
      await eventually(async () => (await version()) !== before);
    });
    await release();
    expect([states(await world.rolledOut("shop", 2)), scene.markers("a")]).toEqual([{ a: "Healthy" }, { a: 0 }]);
    expect(world.proxy.calls.filter(isRestart).map(({ status }) => status)).toEqual([409]);
  });

  test("while its restart waited out a 429, though its own counts did not change", async ({ world, scene }) => {
    const release = await owe(world, scene);
    const [pod] = world.kubelet.podsOf("a");
    scene.given("a", "new", HANGS);
    pod.probe(false);
    await eventually(async () => !(await world.api.get("Deployment", world.namespace, "a")).status.availableReplicas);
    atFirstRestart(world, async () => {
      pod.crash();
      await eventually(async () => {
        const { status } = await world.api.get("Pod", world.namespace, pod.name);
        return status.containerStatuses[0].restartCount === 1;
      });
      return { status: 429, headers: { "retry-after": "2" } };
    });
    await release();
    await scene.reaches("a", "Progressing");
    await scene.mend("a", "new");
    expect([states(await world.rolledOut("shop", 2)), scene.markers("a")]).toEqual([{ a: "Healthy" }, { a: 0 }]);
  });

  test("back by a later change, while the watch of its pods was silent", async ({ world, scene }) => {
    const release = await owe(world, scene);
    await scene.evict("a");
    await scene.runWith({ A: "new" }, "a");
    await world.change("shop", { A: "good" });
    await scene.age();
    for (const watch of podWatches(world)) watch.silence();
    await scene.evict("a");
    await scene.runWith({ A: "good" }, "a");
    await release();
    expect([states(await world.rolledOut("shop", 3)), scene.markers("a")]).toEqual([{}, { a: 0 }]);
  });
});
