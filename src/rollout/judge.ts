/** Where one workload stands in a rollout. Pure: everything comes from the Secret's record, the workload and the status. */
import { isDone } from "../api/conditions.ts";
import { DEFAULTS } from "../api/defaults.ts";
import { durationMs } from "../api/duration.ts";
import type { Owed, RolloutRecord } from "../api/records.ts";
import { type Resource, targetName } from "../api/resource.ts";
import type { RolloutStatus, WorkloadStatus } from "../api/types.ts";
import { keysRead, optedIn, revisionHeld, type Workload } from "./workload.ts";

export interface Rollout {
  resource: Pick<Resource, "namespace" | "name" | "spec">;
  series: string;
  record: RolloutRecord;
  /** What was last reported, of this or an earlier rollout. */
  reported: RolloutStatus | undefined;
  /** In ms since 1970. */
  now: number;
}

export interface Standing extends WorkloadStatus {
  /** When one that is Progressing runs out of time. */
  deadline?: number;
}

type State = Omit<Standing, "kind" | "name">;

export function reportedStanding({ reported, record }: Rollout, { kind, name }: Owed): WorkloadStatus | undefined {
  return reported?.revision === record.revision
    ? reported.workloads.find((each) => each.name === name && each.kind === kind)
    : undefined;
}

export function judge(rollout: Rollout, owed: Owed, workload: Workload | undefined): Standing {
  const earlier = reportedStanding(rollout, owed);
  // These are final: a pod that crashes a day later is not this change's failure.
  if (earlier && isDone(earlier)) return earlier;
  const { kind, name } = owed;
  const { resource, series } = rollout;
  const secret = targetName(resource);
  if (!workload || !keysRead(workload, secret))
    return { kind, name, ...skipped("It was deleted, or no longer reads the Secret.") };
  if (workload.health.idle)
    return { kind, name, ...skipped("It is scaled to zero. Its next pods read the new content.") };

  const recorded = revisionHeld(workload, secret, { resource: resource.name, series }) >= owed.revision;
  const restarted = recorded || earlier?.state === "Progressing" || earlier?.state === "Failed";
  return {
    kind,
    name,
    ...(restarted ? afterRestart(rollout, owed, workload) : beforeRestart(rollout, owed, workload)),
  };
}

const skipped = (message: string): State => ({ state: "Skipped", message });

/** Someone else has changed its pod template since the change, so its new pods have the new content. */
export function rolledByOthers(owed: Owed, workload: Workload): boolean {
  return (owed.template !== "" && owed.template !== workload.template) || (owed.marked === true && !workload.marked);
}

function beforeRestart({ resource }: Rollout, owed: Owed, workload: Workload): State {
  if (rolledByOthers(owed, workload)) return skipped("Another update has rolled it since the change.");
  return optedIn(workload, resource) ? { state: "Pending" } : skipped("It has opted out of restarts.");
}

function afterRestart({ resource, record, now }: Rollout, owed: Owed, workload: Workload): State {
  const { healthy, manual, partition, failedAt, stuckPod } = workload.health;
  if (manual) return skipped(manual);
  if (healthy) {
    return {
      state: "Healthy",
      message: partition ? `Its partition keeps the pods below ordinal ${partition} from rolling.` : undefined,
    };
  }
  if (owed.unhealthy) return skipped("It was restarted, but was unhealthy before the change, so nothing waits for it.");

  const timeout = resource.spec.rollout?.timeout ?? DEFAULTS.rolloutTimeout;
  const restartedAt = workload.record?.at ?? record.due;
  const deadline = restartedAt + durationMs(timeout);
  const free = `kubectl delete pod -n ${resource.namespace} ${stuckPod}`;
  const stuck = `Kubernetes does not replace pod ${stuckPod} while it is not ready.`;
  // A verdict from before our restart is about the previous template.
  const gaveUp = failedAt !== undefined && failedAt >= restartedAt;
  if (gaveUp || now >= deadline) {
    const cause = gaveUp ? "It exceeded its progress deadline." : `It was not healthy within ${timeout}.`;
    return {
      state: "Failed",
      message: stuckPod ? `${cause} ${stuck} Once the content is mended, free it with: ${free}` : cause,
    };
  }
  return {
    state: "Progressing",
    deadline,
    message: stuckPod && owed.interrupted ? `${stuck} If it stays so, free it with: ${free}` : undefined,
  };
}
