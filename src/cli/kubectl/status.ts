import type { Command } from "commander";
import { conditionOf, isDone } from "../../api/conditions.ts";
import { RESOURCES } from "../../api/resource.ts";
import type { Warning } from "../../api/types.ts";
import { describeWarning } from "../../api/warnings.ts";
import { pathOf } from "../../kube/objects.ts";
import { alignColumns, outputOption, printJson } from "../table.ts";
import { type Cluster, type ClusterFlags, clusterCommand, type Resource, withCluster } from "./cluster.ts";
import { type Consumer, consumersOf } from "./consumers.ts";
import { type Readers, readReaders } from "./readers.ts";
import { commandFor, controllerChecks } from "./remedies.ts";

interface Flags extends ClusterFlags {
  allNamespaces?: boolean;
  output?: string;
}

interface Overview {
  namespace: string;
  name: string;
  ready: boolean;
  reason: string;
  message?: string;
  suspended: boolean;
  warnings: Warning[];
  secretName?: string;
  revision?: number;
  pinnedRevision?: number;
  candidate?: { revision: number; secretName: string };
  rollout?: { phase: string; message?: string; done: number; total: number };
  consumers: Consumer[];
}

export function command(): Command {
  return clusterCommand("status", "show each resource's state, its consumers, and how far they have rolled")
    .argument("[name]", "one resource (default: all)")
    .option("-A, --all-namespaces", "look in every namespace")
    .addOption(outputOption())
    .action((name: string | undefined, flags: Flags) => withCluster(flags, (cluster) => show(cluster, name, flags)));
}

async function show(cluster: Cluster, name: string | undefined, { allNamespaces, output }: Flags): Promise<void> {
  if (name && allNamespaces) throw new Error("give a name or --all-namespaces, not both");
  const namespace = allNamespaces ? undefined : cluster.namespace;
  const resources: Resource[] = name ? [await cluster.get(name)] : [];
  if (!name) await cluster.client.list<Resource>(pathOf(RESOURCES, namespace), {}, (items) => resources.push(...items));
  const readers = await readReaders(cluster.client, namespace, resources);
  const items = resources.map((resource) => overview(resource, readers));

  if (output) printJson({ items });
  else if (items.length === 0)
    console.error(`There is no OccsonDocument in ${namespace ? `the namespace ${namespace}` : "any namespace"}.`);
  else console.log(lines(items, allNamespaces === true).join("\n"));
}

function overview(resource: Resource, readers: Readers): Overview {
  const { metadata, spec, status } = resource;
  const ready = status.observedGeneration === metadata.generation ? conditionOf(status, "Ready") : undefined;
  const rolling = status.rollout?.workloads ?? [];
  return {
    namespace: metadata.namespace,
    name: metadata.name,
    ready: ready?.status === "True",
    reason: ready?.reason ?? "Pending",
    message: ready?.message ?? pendingMessage(resource),
    suspended: spec.suspend === true,
    warnings: status.warnings ?? [],
    secretName: status.secretName,
    revision: status.revision,
    pinnedRevision: spec.pinnedRevision,
    candidate: status.candidate && { revision: status.candidate.revision, secretName: status.candidate.secretName },
    rollout: status.rollout && {
      phase: status.rollout.phase,
      message: conditionOf(status, "RolledOut")?.message,
      done: rolling.filter(isDone).length,
      total: rolling.length,
    },
    consumers: consumersOf(resource, readers),
  };
}

function pendingMessage(resource: Resource): string {
  return resource.spec.suspend
    ? `It is suspended. To resume it, run: ${commandFor("resume", resource)}`
    : ["The controller has not answered yet.", ...controllerChecks(resource)].join(" ");
}

/** A table, with what is wrong and the consumers under each row. */
function lines(items: Overview[], withNamespace: boolean): string[] {
  const rows = items.map(
    ({ namespace, name, ready, reason, suspended, secretName, revision, pinnedRevision, rollout }) => [
      namespace,
      name,
      ready ? "True" : "False",
      suspended ? `${reason} (suspended)` : reason,
      secretName ?? "-",
      `${revision ?? "-"}${pinnedRevision ? ` (pinned to ${pinnedRevision})` : ""}`,
      rollout?.total ? `${rollout.phase} ${rollout.done}/${rollout.total}` : "-",
    ],
  );
  const table = [["NAMESPACE", "NAME", "READY", "REASON", "SECRET", "REVISION", "ROLLOUT"], ...rows];
  const [header = "", ...aligned] = alignColumns(table.map((row) => row.slice(withNamespace ? 0 : 1)));
  const details = ({ ready, message, warnings, revision, candidate, rollout, consumers }: Overview): string[] => [
    ...(!ready && message ? [message] : []),
    ...warnings.map((warning) => `Warning: ${describeWarning(warning)}`),
    ...(candidate
      ? [
          `Revision ${candidate.revision} is the candidate, in Secret ${candidate.secretName}. The target holds revision ${revision}.`,
        ]
      : []),
    ...((rollout?.phase === "Failed" || rollout?.phase === "Unverified") && rollout.message ? [rollout.message] : []),
    ...alignColumns(consumers.map((each) => [`${each.kind}/${each.name}`, each.state, each.message ?? ""])),
  ];
  return [
    header,
    ...items.flatMap((item, index) => [aligned[index] ?? "", ...details(item).map((line) => `  ${line}`)]),
  ];
}
