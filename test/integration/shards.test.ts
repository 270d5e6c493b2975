import { expect } from "vitest";
import { installRights, renderChart } from "../cluster/chart.ts";
import { envFrom, PREFIX } from "../support/objects.ts";
import { sendWebhook } from "../support/occson.ts";
import { eventually } from "../support/wait.ts";
import { test, WEBHOOK_SECRET } from "../support/world.ts";

const values = { shards: ["red", "blue"] };
const inShard = (shard) => ({ labels: { [`${PREFIX}shard`]: shard } });
const spec = (debounce) => ({ refreshInterval: "0", rollout: { auto: true, debounce, healthyFor: 0 } });

/** Runs one replica of each of the chart's Deployments, with its selector, Lease and rights. */
async function startShards(world) {
  const { cluster } = world;
  const namespace = `${world.namespace}-system`;
  await world.api.create({ kind: "Namespace", metadata: { name: namespace } });
  const kubeconfig = cluster.writeKubeconfig({
    user: { token: await installRights(cluster, namespace, values) },
    namespace,
  });
  const shards = {};
  for (const { kind, spec } of await renderChart(cluster.bin, { release: namespace, namespace, values })) {
    if (kind !== "Deployment") continue;
    const args = spec.template.spec.containers[0].args.filter((arg) => /^--(selector|leader-elect)/.test(arg));
    const shard = await world.start(args, { kubeconfig });
    await eventually(async () => (await shard.metric("leader_election_master_status")) === 1);
    shards[/shard=(\w+)/.exec(args.join(" "))?.[1] ?? "rest"] = shard;
  }
  return shards;
}

test("three shards split the resources, share webhooks, and restart once for each change", async ({ world }) => {
  const shards = await startShards(world);
  const hook = (shard, name) => sendWebhook(shards[shard].webhookUrl, WEBHOOK_SECRET, `/${name}.env`);
  const leading = async (shard) =>
    [...(await shards[shard].metrics()).matchAll(/^occson_document_ready.*name="(\w+)"/gm)]
      .map(([, name]) => name)
      .sort();
  await world.deploy("web", envFrom("r", "b"));
  await world.synced("r", { R: "1" }, spec("3s"), inShard("red"));
  await world.synced("b", { B: "1" }, spec("3s"), inShard("blue"));
  await world.synced("plain", { A: "1" }, spec(0));
  await world.synced("typo", { A: "1" }, spec(0), inShard("rde"));
  expect(await Promise.all(["red", "blue", "rest"].map(leading))).toEqual([["r"], ["b"], ["plain", "typo"]]);

  // Each webhook goes to a shard that does not have the resource.
  world.save("r", { R: "2" });
  world.save("b", { B: "2" });
  world.save("plain", { A: "2" });
  expect(await Promise.all([hook("rest", "r"), hook("red", "b"), hook("blue", "plain")])).toEqual([200, 200, 200]);
  await Promise.all(["r", "b", "plain"].map((name) => world.rolledOut(name, 2)));
  expect(await world.restarts("web")).toBe(1);

  const move = async (name, shard) => {
    await world.api.patch("OccsonDocument", world.namespace, name, { metadata: inShard(shard) });
    await eventually(async () => (await leading(shard ?? "rest")).includes(name));
    return world.resync(name);
  };
  const { resourceVersion } = (await world.secret("r")).metadata;
  expect((await move("r", null)).status.revision).toBe(2);
  expect([await leading("red"), (await world.secret("r")).metadata.resourceVersion]).toEqual([[], resourceVersion]);

  // A restart that is owed moves with its resource.
  await world.edit("b", spec("1h"));
  await world.change("b", { B: "3" });
  await move("b", "red");
  expect(await world.restarts("web")).toBe(1);
  await world.edit("b", spec(0));
  await world.rolledOut("b", 3);
  expect(await world.restarts("web")).toBe(2);
});
