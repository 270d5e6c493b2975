import type { Command } from "commander";
import { ANNOTATIONS } from "../../api/names.ts";
import { type Cluster, type ClusterFlags, clusterCommand, withCluster } from "./cluster.ts";
import { follow, requestHandled, type WaitFlags, withWaitFlags } from "./follow.ts";

type Flags = ClusterFlags & WaitFlags;

export function command(): Command {
  return withWaitFlags(clusterCommand("resume", "end a resource's suspension, and wait for its Secret and restarts"))
    .argument("<name>", "the resource")
    .action((name: string, flags: Flags) => withCluster(flags, (cluster) => resume(cluster, name, flags)));
}

async function resume(cluster: Cluster, name: string, flags: Flags): Promise<void> {
  const { metadata, spec } = await cluster.get(name);
  if (!spec.suspend) {
    console.log(`${metadata.name} is not suspended.`);
    // It still waits, so that running it again after an interruption ends as the first run would have.
    return follow(cluster, name, flags, requestHandled(undefined));
  }
  // The request makes the answer one to a fetch from after this moment.
  const now = new Date().toISOString();
  await cluster.patch(name, { metadata: { annotations: { [ANNOTATIONS.requestedAt]: now } }, spec: { suspend: null } });
  console.log(`Resumed ${metadata.name}.`);
  await follow(cluster, name, flags, requestHandled(now));
}
