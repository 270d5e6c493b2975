import { describe, expect } from "vitest";
import { condition, decode, envFrom, PREFIX } from "../support/objects.ts";
import { eventually } from "../support/wait.ts";
import { test } from "../support/world.ts";

/**
 * Kills the controller after every write that lands, before it has read the answer, and starts it again, until `ended`.
 * So each write in turn is the last of a process. Returns the writes.
 */
async function killAfterEachWrite(world, ended) {
  const writes = [];
  world.proxy.intercept = ({ method, path }) => {
    if (method === "GET" || path.endsWith("/events")) return undefined;
    const { controller } = world;
    const after = async (status) => {
      if (status >= 300) return undefined;
      writes.push(`${method} ${path.split("/").slice(-2).join("/")}`);
      await controller.stop("SIGKILL");
      return "cut";
    };
    return { after };
  };
  const step = async () => {
    if (world.controller.child.signalCode) await world.start([], { wait: false });
    const resource = await world.get("shop");
    expect(ended(resource), `${writes.join("\n")}\n${JSON.stringify(resource.status.rollout)}`).toBe(true);
  };
  await eventually(step, { timeout: 100_000 });
  world.proxy.intercept = () => undefined;
  await world.stop("SIGKILL");
  await world.start();
  return writes;
}

async function run(world, kill, breaks) {
  await Promise.all(["a", "b", "c"].map((name) => world.deploy(name, envFrom("shop"))));
  await world.start();
  await world.synced("shop", { A: "0" }, { revisionHistoryLimit: 1 });
  await world.change("shop", { A: "good" });
  await world.edit("shop", {
    rollout: { auto: true, debounce: 0, healthyFor: 0, maxParallel: 1, onFailure: "Rollback" },
  });
  await world.api.patch("Deployment", world.namespace, "b", { spec: { progressDeadlineSeconds: breaks ? 5 : 600 } });
  await world.reason("shop", "Synced");
  await world.restarts("b");
  await world.stop("SIGKILL");

  let bad;
  world.kubelet.hold = ({ metadata }) => {
    if (!breaks || metadata.labels.app !== "Deployment-b") return false;
    bad ??= metadata.annotations[`${PREFIX}marker`];
    return metadata.annotations[`${PREFIX}marker`] === bad;
  };
  world.save("shop", { A: "new" });
  const revision = breaks ? 4 : 3;
  const ended = ({ status }) => status.rollout.revision === revision && status.rollout.phase === "Complete";
  const writes = kill
    ? await killAfterEachWrite(world, ended)
    : [await world.start(), await world.until("shop", ended)];
  const resource = await world.resync("shop");
  return {
    writes,
    state: {
      reason: condition(resource, "Ready").reason,
      revision: resource.status.revision,
      rollout: resource.status.rollout.workloads.map(({ name, state }) => `${name} ${state}`),
      data: await world.data("shop"),
      kept: (await world.kept()).map((secret) => [secret.metadata.labels[`${PREFIX}revision`], decode(secret).A]),
      restarts: await world.allRestarts("a", "b", "c"),
    },
  };
}

describe.concurrent.for([false, true])("killed after each write in turn: %s", (kill) => {
  test("a staged rollout ends in the same state", async ({ world }) => {
    const { writes, state } = await run(world, kill, false);
    expect(state).toEqual({
      reason: "Synced",
      revision: 3,
      rollout: ["a Healthy", "b Healthy", "c Healthy"],
      data: { A: "new" },
      kept: [["2", "good"]],
      restarts: { a: 1, b: 1, c: 1 },
    });
    if (kill) expect(writes.length).toBeGreaterThanOrEqual(8);
  });

  test("a rollback ends in the same state", async ({ world }) => {
    const { writes, state } = await run(world, kill, true);
    expect(state).toEqual({
      reason: "RolledBack",
      revision: 4,
      rollout: ["a Healthy", "b Healthy"],
      data: { A: "good" },
      kept: [
        ["2", "good"],
        ["3", "new"],
      ],
      restarts: { a: 2, b: 2, c: 0 },
    });
    if (kill) expect(writes.length).toBeGreaterThanOrEqual(11);
  });
});
