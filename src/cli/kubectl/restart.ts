import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { durationMs } from "../../api/duration.ts";
import { pathOf } from "../../kube/objects.ts";
import { CLOSE_MS, healthyForMs } from "../../rollout/rollout.ts";
import {
  byLabel,
  label,
  RESTARTED_AT,
  templateHolder,
  WORKLOAD_RESOURCES,
  type Workload,
} from "../../rollout/workload.ts";
import { type Cluster, type ClusterFlags, clusterCommand, type Resource, withCluster } from "./cluster.ts";
import { consumersOf } from "./consumers.ts";
import { PATIENCE_MS, type WaitFlags, withWaitFlags } from "./follow.ts";
import { listWorkloads, readReaders } from "./readers.ts";

type Flags = ClusterFlags & WaitFlags;

const POLL_MS = 500;

export function command(): Command {
  return withWaitFlags(
    clusterCommand("restart", "roll the readers whose pods have older values than the Secret, or unknown ones"),
  )
    .argument("<name>", "the resource")
    .action((name: string, flags: Flags) => withCluster(flags, (cluster) => restart(cluster, name, flags)));
}

async function restart(cluster: Cluster, name: string, flags: Flags): Promise<void> {
  const deadline = performance.now() + durationMs(flags.timeout);
  const resource = await cluster.get(name);
  const readers = await readReaders(cluster.client, cluster.namespace, [resource]);
  const workloads = byLabel(readers.of(resource));
  const due = consumersOf(resource, readers).flatMap((each) => (each.behind && workloads.get(label(each))) || []);
  if (due.length === 0) return console.log(`No reader of ${name} is behind.`);

  // Pods that start this close to the write would count as old again.
  const clearAt = Date.parse(resource.status.lastChangeTime ?? "") + 2 * CLOSE_MS;
  if (clearAt > Date.now()) await sleep(Math.min(clearAt - Date.now(), 2 * CLOSE_MS));
  const size = (flags.wait && resource.spec.rollout?.maxParallel) || due.length;
  for (let from = 0; from < due.length; from += size) {
    const stage = due.slice(from, from + size);
    for (const workload of stage) await roll(cluster, workload);
    const rolling = stage.filter(({ health }) => !health.manual);
    if (flags.wait) await untilHealthy(cluster, resource, rolling, { deadline, timeout: flags.timeout });
  }
}

/** This is the patch that `kubectl rollout restart` makes, with the user's own rights. */
async function roll({ client }: Cluster, workload: Workload): Promise<void> {
  const { kind, name } = templateHolder(workload);
  const template = { metadata: { annotations: { [RESTARTED_AT]: new Date().toISOString() } } };
  await client.patch(pathOf(WORKLOAD_RESOURCES[kind], workload.namespace, name), { spec: { template } });
  console.log(`${label(workload)}: restarted. ${workload.health.manual ?? ""}`.trim());
}

async function untilHealthy(
  { client, namespace }: Cluster,
  resource: Resource,
  stage: Workload[],
  { deadline, timeout }: { deadline: number; timeout: string },
): Promise<void> {
  if (stage.length === 0) return;
  let explainAt = performance.now() + PATIENCE_MS;
  for (let healthySince: number | undefined; ; await sleep(POLL_MS)) {
    const present = byLabel(await listWorkloads(client, namespace, false));
    const waiting = stage.filter((each) => !present.get(label(each))?.health.healthy);
    healthySince = waiting.length > 0 ? undefined : (healthySince ?? performance.now());
    if (healthySince !== undefined && performance.now() - healthySince >= healthyForMs(resource)) break;
    if (waiting.length > 0 && performance.now() > explainAt) {
      explainAt = Number.POSITIVE_INFINITY;
      const pods = `kubectl get pods -n ${namespace}`;
      console.log(`Waiting for ${waiting.map(label).join(", ")} to become healthy. To see the pods, run: ${pods}`);
    }
    if (performance.now() > deadline) {
      const late = (waiting.length > 0 ? waiting : stage).map(label).join(", ");
      throw new Error(`${late} did not become healthy within ${timeout}, so no more readers are restarted`);
    }
  }
  for (const workload of stage) console.log(`${label(workload)}: Healthy`);
}
