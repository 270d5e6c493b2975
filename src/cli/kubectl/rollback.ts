import { type Command, InvalidArgumentError, Option } from "commander";
import { type Cluster, type ClusterFlags, clusterCommand, type Resource, withCluster } from "./cluster.ts";
import { follow, refuseSuspended, type WaitFlags, withWaitFlags } from "./follow.ts";

type Flags = ClusterFlags & WaitFlags & { to?: number; release?: boolean };

function revisionNumber(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text))
    throw new InvalidArgumentError("Expected a revision's number, as `history` lists them.");
  return Number(text);
}

export function command(): Command {
  return withWaitFlags(
    clusterCommand("rollback", "pin a resource to a kept revision, and wait for its Secret and restarts"),
  )
    .argument("<name>", "the resource")
    .option("--to <revision>", "the revision to pin (default: the previous one)", revisionNumber)
    .addOption(new Option("--release", "remove the pin, and follow Occson again").conflicts("to"))
    .action((name: string, flags: Flags) => withCluster(flags, (cluster) => rollback(cluster, name, flags)));
}

async function rollback(cluster: Cluster, name: string, flags: Flags): Promise<void> {
  const resource = await cluster.get(name);
  refuseSuspended(resource);
  const pinnedRevision = flags.release ? null : revisionToPin(resource, flags.to);
  await cluster.patch(name, { spec: { pinnedRevision } });
  console.log(
    pinnedRevision
      ? `Pinned ${name} to revision ${pinnedRevision}. Undo that with --release.`
      : `${name} follows Occson again.`,
  );
  await follow(cluster, name, flags, () => true);
}

/** The previous revision is the newest that is older than the content being served, and was not rolled back itself. */
function revisionToPin({ metadata, status }: Resource, to: number | undefined): number {
  const { history = [], refused } = status;
  const kept = history.map(({ revision }) => revision);
  const serving = history[0]?.restores ?? status.revision ?? 0;
  // The way back from a candidate is what the target still holds.
  const revision =
    to ??
    (status.candidate && status.revision) ??
    kept.find((each) => each < serving && !refused?.contents.some((bad) => bad.revision === each));
  if (revision !== undefined && kept.includes(revision)) return revision;
  const problem = to
    ? `revision ${to} of ${metadata.name} is not kept`
    : `${metadata.name} has no earlier revision to go back to`;
  throw new Error(kept.length > 0 ? `${problem}: --to takes one of ${kept.join(", ")}` : problem);
}
