import type { Command } from "commander";
import { type Cluster, type ClusterFlags, clusterCommand, withCluster } from "./cluster.ts";
import { commandFor } from "./remedies.ts";

export function command(): Command {
  return clusterCommand("suspend", "stop a resource's fetches, writes and restarts, and leave its Secret as it is")
    .argument("<name>", "the resource")
    .action((name: string, flags: ClusterFlags) => withCluster(flags, (cluster) => suspend(cluster, name)));
}

/** It waits for nothing, so that it also works while the controller is down. */
async function suspend(cluster: Cluster, name: string): Promise<void> {
  const resource = await cluster.get(name);
  const { metadata, spec, status } = resource;
  if (spec.suspend) {
    console.log(`${metadata.name} is already suspended.`);
  } else {
    await cluster.patch(name, { spec: { suspend: true } });
    console.log(`Suspended ${metadata.name}. Nothing is fetched, written or restarted for it.`);
  }
  if (status.rollout?.phase === "Progressing")
    console.log(
      `The rollout of revision ${status.rollout.revision} is held. Restarts that have begun go on unwatched.`,
    );
  console.log(`To resume it, run: ${commandFor("resume", resource)}`);
}
