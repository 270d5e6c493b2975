/** Closes a rollout, and keeps its status true afterwards. Nothing is restarted or rolled back from then on. */
import { isDone } from "../api/conditions.ts";
import type { Owed, RolloutRecord } from "../api/records.ts";
import { type Resource, targetName } from "../api/resource.ts";
import type { RolloutStatus, WorkloadStatus } from "../api/types.ts";
import { hasStatus } from "../kube/errors.ts";
import { evidenceOf } from "./evidence.ts";
import { listPods } from "./pods.ts";
import { amendRecord, type RestartContext } from "./restart.ts";
import type { Rollout } from "./rollout.ts";
import { type Standing, workloadsOf } from "./survey.ts";
import { valuesInTarget } from "./values.ts";
import { byLabel, label, recordedFor, templateHash } from "./workload.ts";

/** What stays on record of an ended rollout: only that which keeps it from being Complete, and so no way back. */
export function remainder(record: RolloutRecord, unknown: Owed[]): RolloutRecord | undefined {
  return unknown.length > 0 || record.untried
    ? { ...record, from: undefined, ended: true, workloads: unknown }
    : undefined;
}

/**
 * A workload's record says which values its pods got at our last restart. Where they have got others without one, that
 * must go, or a resource that is made again would restart it for nothing.
 */
export async function forgetOutdatedValues(
  context: RestartContext,
  { resource, record }: Rollout,
  standings: readonly Standing[],
): Promise<void> {
  for (const { owed, state } of standings) {
    const workload = context.workloads.get(resource.namespace, owed);
    const entry = workload && recordedFor(workload, targetName(resource), resource.name);
    if (state !== "Healthy" || !workload?.record || !entry?.has || entry.has === valuesInTarget(record, owed)) continue;
    if (workload.record.template !== templateHash(workload)) continue;
    const secrets = workload.record.secrets.map((each) => (each === entry ? { ...each, has: undefined } : each));
    await amendRecord(context, workload, { secrets }).catch((error: unknown) => {
      if (!hasStatus(error, 400, 403, 404, 422)) throw error;
    });
  }
}

/** The entries of an ended rollout that are still unknown. Old pods may have been replaced since. */
export async function stillUnknown({ client, workloads }: RestartContext, rollout: Rollout): Promise<Owed[]> {
  const { resource, record } = rollout;
  const older = record.workloads.filter(({ unknown }) => unknown);
  const podsOf = await listPods(client, resource.namespace, workloadsOf(workloads, resource.namespace, older));
  const hasOldPods = (owed: Owed): boolean => {
    const seen = { workload: workloads.get(resource.namespace, owed), pods: podsOf(owed) };
    return evidenceOf(rollout, owed, undefined, seen)?.stale === true;
  };
  return record.workloads.filter((owed) => !owed.unknown || hasOldPods(owed));
}

/** The status may be a step behind, if it could not be written just after the rollout's record was closed. */
export function finalStates(
  { workloads }: RestartContext,
  resource: Resource,
  { revision, workloads: reported }: Pick<RolloutStatus, "revision" | "workloads">,
  unknown: readonly Owed[],
): WorkloadStatus[] {
  const left = byLabel(unknown);
  const final = reported.map((each): WorkloadStatus => {
    const { kind, name, state, turn } = each;
    if (left.delete(label(each))) return state === "Unknown" ? each : { kind, name, state: "Unknown" };
    if (state === "Unknown") return { kind, name, state: "Skipped", message: "None of its old pods is left." };
    if (isDone(each)) return each;
    const workload = workloads.get(resource.namespace, each);
    const restarted = workload && recordedFor(workload, targetName(resource), resource.name)?.revision === revision;
    return { kind, name, state: (turn || restarted) && workload?.health.healthy ? "Healthy" : "Skipped" };
  });
  return [...final, ...Array.from(left.values(), ({ kind, name }) => ({ kind, name, state: "Unknown" as const }))];
}
