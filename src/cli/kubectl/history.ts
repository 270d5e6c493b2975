import type { Command } from "commander";
import type { HistoryEntry } from "../../api/types.ts";
import { alignColumns, outputOption, printJson } from "../table.ts";
import { type ClusterFlags, clusterCommand, type Resource, withCluster } from "./cluster.ts";

export function command(): Command {
  return clusterCommand(
    "history",
    "list a resource's revisions, with the keys that each added (+), changed (~) and removed (-)",
  )
    .argument("<name>", "the resource")
    .addOption(outputOption())
    .action((name: string, flags: ClusterFlags & { output?: string }) =>
      withCluster(flags, async (cluster) => {
        const resource = await cluster.get(name);
        const { history = [] } = resource.status;
        const rows = history.map((entry) => [String(entry.revision), entry.time, notes(resource, entry), keys(entry)]);
        if (flags.output) printJson({ items: history });
        else if (rows.length === 0) console.error(`${name} has no revision yet.`);
        else console.log(alignColumns([["REVISION", "TIME", "NOTE", "KEYS"], ...rows]).join("\n"));
      }),
    );
}

function notes({ spec, status }: Resource, { revision, restores, adopted }: HistoryEntry): string {
  const all = [
    revision === status.revision && "current",
    revision === status.candidate?.revision && "candidate",
    revision === spec.pinnedRevision && "pinned",
    adopted && "before adoption",
    restores && `restores ${restores}`,
    status.refused?.contents.some((each) => each.revision === revision) && "rolled back",
  ];
  return all.filter(Boolean).join(", ") || "-";
}

function keys({ added = [], changed = [], removed = [], omitted }: HistoryEntry): string {
  const signed = (sign: string, names: string[]): string[] => names.map((name) => sign + name);
  return [
    ...signed("+", added),
    ...signed("~", changed),
    ...signed("-", removed),
    ...(omitted ? [`and ${omitted} more`] : []),
  ].join(" ");
}
