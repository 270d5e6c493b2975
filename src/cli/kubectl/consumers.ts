/** Says how each reader of a resource's Secret stands now, which may be long after its rollout has ended. */
import { ANNOTATIONS } from "../../api/names.ts";
import { revisionNamed } from "../../api/revision-names.ts";
import type { HistoryEntry, WorkloadStatus } from "../../api/types.ts";
import { carries } from "../../rollout/marks.ts";
import type { Pod } from "../../rollout/pod.ts";
import type { Keys } from "../../rollout/reads.ts";
import { CLOSE_MS } from "../../rollout/rollout.ts";
import { sentences } from "../../rollout/state.ts";
import { isBroken } from "../../rollout/symptoms.ts";
import {
  byLabel,
  byName,
  label,
  optedIn,
  readOf,
  recordedFor,
  recordedMarker,
  type Workload,
} from "../../rollout/workload.ts";
import type { Resource } from "./cluster.ts";
import { type Readers, secretOf } from "./readers.ts";
import { commandFor } from "./remedies.ts";

export interface Consumer {
  kind: string;
  name: string;
  /** Its state in the latest rollout, else `Current`, `Unknown`, or `Manual` if we do not restart it. `Unhealthy` overrides those. */
  state: string;
  message?: string;
  /** Some pod has older values than the Secret, or may have. */
  behind?: boolean;
  /** How many of its pods have the open candidate. */
  candidatePods?: number;
}

export function consumersOf(resource: Resource, readers: Readers): Consumer[] {
  const listed = byLabel(resource.status.rollout?.workloads);
  const present = readers.of(resource).map((workload) => {
    const entry = listed.get(label(workload));
    listed.delete(label(workload));
    return consumerOf(
      resource,
      workload,
      entry,
      readers.pods(workload)?.filter(({ terminating }) => !terminating),
    );
  });
  const absent = Array.from(listed.values(), ({ kind, name, state, message }) => ({ kind, name, state, message }));
  return [...present, ...absent].sort(byName);
}

function consumerOf(
  resource: Resource,
  workload: Workload,
  entry: WorkloadStatus | undefined,
  pods: Pod[] | undefined,
): Consumer {
  const { kind, name } = workload;
  const { candidate, rollout } = resource.status;
  const open = rollout?.phase === "Progressing" || rollout?.phase === "Failed";
  if (entry && open && entry.state !== "Skipped" && entry.state !== "Unknown") {
    const count =
      candidate && pods?.filter(({ reads }) => reads.some(({ secret }) => secret === candidate.secretName)).length;
    const note = count !== undefined && `${count} of its ${pods?.length} pods have the candidate.`;
    return { kind, name, state: entry.state, message: sentences(entry.message, note), candidatePods: count };
  }
  const { state, message, behind } = valuesOf(resource, workload, entry, pods);
  if (isBroken(workload, pods, Date.now()))
    return { kind, name, state: "Unhealthy", message: sentences("Some of its pods are failing now.", message), behind };
  const unready = !workload.health.healthy && !workload.health.manual && "Not all of its pods are ready now.";
  return {
    kind,
    name,
    state: unready && state === "Healthy" ? "Progressing" : state,
    message: sentences(message, unready),
    behind,
  };
}

function valuesOf(
  resource: Resource,
  workload: Workload,
  entry: WorkloadStatus | undefined,
  pods: Pod[] | undefined,
): Pick<Consumer, "state" | "message" | "behind"> {
  const { spec, status } = resource;
  if (entry?.state === "Healthy") return { state: entry.state, message: entry.message };
  const restarted = optedIn(workload, { spec });
  const change = lastChange(
    status.history?.filter(({ revision }) => revision <= (status.revision ?? 0)) ?? [],
    readOf(workload, secretOf(resource))?.keys,
  );
  // The controller leaves a reader out of a rollback only if its pods have the restored values.
  const cleared = !entry && restarted && change?.restores !== undefined;
  // It has also judged the pods that started close to the write, unless it does not restart that reader.
  const margin = change?.revision === 1 ? 0 : restarted && !entry ? -CLOSE_MS : CLOSE_MS + 1000;
  const older = change && !cleared && pods?.some((pod) => predates({ resource, workload, change, margin }, pod));
  const behind = entry?.state === "Unknown" || (older ?? (!restarted && (status.revision ?? 0) > 1)) || undefined;
  const restart = commandFor("restart", resource);
  const remedy = behind && `Its pods may have older values. To roll it, run: ${restart}`;
  if (!restarted) {
    const message = sentences(optInAdvice(workload), entry?.message ?? remedy ?? `Or after a change, run: ${restart}`);
    return { state: "Manual", message, behind };
  }
  if (entry) return { state: entry.state, message: entry.message, behind };
  return { state: behind ? "Unknown" : "Current", message: remedy, behind };
}

/** A workload's own annotation wins over the resource's `rollout.auto`. */
function optInAdvice({ wantsRestarts }: Workload): string {
  const setting = wantsRestarts === false ? `its annotation ${ANNOTATIONS.restart}` : "the resource's rollout.auto";
  return `It is not restarted on a change unless you set ${setting} to true.`;
}

/** The newest revision that touched those keys, as far back as the history goes. */
function lastChange(history: HistoryEntry[], keys: Keys | undefined): HistoryEntry | undefined {
  const touches = ({ added = [], changed = [], removed = [], omitted }: HistoryEntry): boolean =>
    omitted !== undefined || [...added, ...changed, ...removed].some((key) => keys === "all" || keys?.includes(key));
  return history.find(touches);
}

function predates(
  {
    resource,
    workload,
    change,
    margin,
  }: { resource: Resource; workload: Workload; change: HistoryEntry; margin: number },
  pod: Pod,
): boolean {
  const [target, { name }] = [secretOf(resource), resource.metadata];
  const recorded = carries(pod, recordedMarker(workload)) ? recordedFor(workload, target, name) : undefined;
  const time = Date.parse(change.time);
  if (recorded && recorded.revision >= change.revision && (workload.record?.at ?? 0) >= time) return false;
  return pod.reads.some(({ secret, starts }) =>
    secret === target
      ? starts.some((start) => start !== undefined && start < time + margin)
      : (revisionNamed(name, secret) ?? change.revision) < change.revision,
  );
}
