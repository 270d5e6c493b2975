import type { Command } from "commander";
import { ANNOTATIONS } from "../../api/names.ts";
import { type Cluster, type ClusterFlags, clusterCommand, withCluster } from "./cluster.ts";
import { follow, refuseSuspended, requestHandled, type WaitFlags, withWaitFlags } from "./follow.ts";

type Flags = ClusterFlags & WaitFlags & { retry?: boolean };

export function command(): Command {
  return withWaitFlags(clusterCommand("sync", "fetch a resource's documents now, and wait for its Secret and restarts"))
    .argument("<name>", "the resource")
    .option("--retry", "try rolled-back content again, or go on with a halted rollout")
    .action((name: string, flags: Flags) => withCluster(flags, (cluster) => sync(cluster, name, flags)));
}

export async function sync(cluster: Cluster, name: string, flags: Flags): Promise<void> {
  refuseSuspended(await cluster.get(name));
  const now = new Date().toISOString();
  const annotations = { [ANNOTATIONS.requestedAt]: now, ...(flags.retry && { [ANNOTATIONS.retryAt]: now }) };
  await cluster.patch(name, { metadata: { annotations } });
  console.log(`Asked ${name} to ${flags.retry ? "try again" : "sync"}.`);
  await follow(cluster, name, flags, requestHandled(now));
}
