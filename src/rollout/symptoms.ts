/** Reads what is wrong with pods, and whether the content can be the cause. Pure. */
import type { Pod } from "./pod.ts";
import { CLOSE_MS } from "./rollout.ts";
import type { Workload } from "./workload.ts";

/** A pod that has never been ready counts as starting for this long. */
const LONGEST_START_MS = 300_000;
/** A pod that is ready between two crashes is still crashing for this long after the last. */
const CRASH_MEMORY_MS = 30_000;

/** Whether a pod is failing, and not merely starting. */
export function isFailing(pod: Pod, now: number): boolean {
  if (pod.terminating) return false;
  if (pod.ready) return pod.restarts >= 2 && now - (pod.crashedAt ?? 0) < CRASH_MEMORY_MS;
  const lostReadiness = pod.startedAt !== undefined && pod.since > pod.startedAt;
  const cannotStart = pod.blocked === "config" || pod.blocked === "image";
  return pod.restarts > 0 || lostReadiness || cannotStart || now - pod.since > LONGEST_START_MS;
}

/** It is ready, and what crashed may have had the values from before that write, which says nothing of the present ones. */
export function healedBy({ ready, crashedRunAt }: Pod, writtenAt: number): boolean {
  return ready && crashedRunAt !== undefined && crashedRunAt < writtenAt + CLOSE_MS;
}

/** Scaling and rolling are not broken. Counts cannot tell those from trouble, unless no pod at all is available. */
export function isBroken({ health }: Workload, pods: readonly Pod[] | undefined, now: number): boolean {
  if (health.idle) return false;
  if (!pods) return health.down || health.failedAt !== undefined;
  const unplaced = health.down && pods.some(({ blocked }) => blocked === "scheduling");
  return unplaced || health.failedAt !== undefined || pods.some((pod) => isFailing(pod, now));
}

/** A pod that runs, or tries to, and is not well. What keeps a pod off a node or from its image does not count. */
export function inTrouble({ ready, restarts, startedAt, blocked }: Pod): boolean {
  return restarts > 0 || blocked === "config" || (!ready && startedAt !== undefined && !blocked);
}

/** It has been ready for `ms` on end, and has never crashed. */
export function isSteady({ ready, restarts, since, terminating }: Pod, ms: number, now: number): boolean {
  return ready && !terminating && restarts === 0 && now - since >= ms + CLOSE_MS;
}

const BLOCKS = {
  config: "cannot start, since the kubelet cannot make its configuration",
  image: "cannot pull its image",
  scheduling: "cannot be scheduled",
};

/** The kubelet's own messages are left out, since a container's last words may quote a value. */
export function describeBlock(pods: readonly Pod[]): string | undefined {
  const pod = pods.find(({ blocked }) => blocked);
  return pod?.blocked && `Pod ${pod.name} ${BLOCKS[pod.blocked]}.`;
}

/** A StatefulSet's unready pod, which Kubernetes leaves in place even once the template has changed. */
export function stuckPod(
  { kind, health }: Workload,
  pods: readonly Pod[] | undefined,
): { name: string; outdated: boolean } | undefined {
  if (kind !== "StatefulSet") return undefined;
  if (!pods) return health.stuckPod ? { name: health.stuckPod, outdated: !health.rolled } : undefined;
  const pod = pods.find(({ ready, terminating }) => !ready && !terminating);
  return pod && { name: pod.name, outdated: health.hash !== undefined && pod.hash !== health.hash };
}
