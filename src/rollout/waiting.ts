/** The transitions of a workload whose turn has not come: it stays Pending for as long as any pod has the old values. Pure. */
import type { Turn } from "../api/types.ts";
import type { Evidence } from "./evidence.ts";
import { ownMark } from "./marks.ts";
import type { Pod } from "./pod.ts";
import { CLOSE_MS } from "./rollout.ts";
import { GRANT_PODS, IDLE, type State, skipped } from "./state.ts";
import { isBroken, isFailing } from "./symptoms.ts";
import { needsCandidate, podsHash, wantedValues } from "./values.ts";
import { optedIn, templateHash } from "./workload.ts";

export function whileWaiting(evidence: Evidence): State {
  const { rollout, owed, workload, stale } = evidence;
  const { resource, record } = rollout;
  const canary = needsCandidate(record, owed);
  if (hasMarkToPutBack(evidence)) return { state: "Pending", action: "unmark" };
  if (workload.health.idle) return cameBack(evidence) ? unaffected() : skipped(IDLE);
  if (!stale) return withNoStalePod(evidence);
  if (owed.optedOut || !optedIn(workload, resource))
    return skipped(
      `It has opted out of restarts, so its pods keep the old values. To roll it, run: ${restartCommand(evidence)}`,
    );
  if (isUnknown(evidence)) return { state: "Unknown", message: unknownMessage(evidence) };
  if (!canary) return { state: "Pending", action: rolledByOthers(evidence) ? "watch" : "restart" };

  const unfit = workload.health.manual ?? (isExcused(evidence) && "It was unhealthy before the change.");
  return unfit ? skipped(`${unfit} It does not try the candidate.`) : { state: "Pending", action: "mark" };
}

/** It carries the mark of a candidate that it should no longer have. */
export function hasMarkToPutBack({ rollout: { resource, record }, owed, workload }: Evidence): boolean {
  // One that was made again, or stripped of its mark, has none to lose. Giving it the earlier mark would restart it.
  const mark = ownMark(workload, resource.name);
  const markedByUs = owed.mark !== undefined && mark !== undefined && mark !== owed.mark;
  return markedByUs && !needsCandidate(record, owed);
}

const unaffected = (): State => ({ state: "Skipped", unaffected: true });
const cameBack = ({ rollout, owed }: Evidence): boolean => wantedValues(rollout.record, owed) === owed.has;

const restartCommand = ({ rollout: { resource } }: Evidence): string =>
  `kubectl occson restart -n ${resource.namespace} ${resource.name}`;

/** Its pods are older than a Secret that was made anew. What it reads is as it was then, and no pod met a change in between. */
function isUnknown({ rollout, owed, differs }: Evidence): boolean {
  return owed.unknown === true && !differs && wantedValues(rollout.record, owed) === owed.changes?.[0]?.[1];
}

function unknownMessage(evidence: Evidence): string {
  return `Its pods are older than the Secret, so their values are unknown. To roll it, run: ${restartCommand(evidence)}`;
}

/** A template that came after the change gives every new pod the change, so a restart would be needless. */
function rolledByOthers({ owed, workload, pods }: Evidence): boolean {
  const { health } = workload;
  return (
    pods !== undefined &&
    owed.template !== templateHash(workload) &&
    !health.rolled &&
    !health.manual &&
    owed.template !== ""
  );
}

function withNoStalePod(evidence: Evidence): State {
  const { rollout, owed, workload, pods } = evidence;
  const { record, now } = rollout;
  // A container may have started just before the last write, and the kubelet may not have said so yet.
  const lastWrite = record.writes?.at(-1);
  const sureAt = (lastWrite?.until ?? lastWrite?.at ?? 0) + CLOSE_MS;
  const untouched = pods?.every(({ startedAt }) => startedAt) && owed.pods === podsHash(pods);
  if (pods && !untouched && now < sureAt) return { state: "Pending", wakeAt: sureAt };

  const restartedByUs = (workload.record?.at ?? 0) >= (record.writes?.[0]?.at ?? Number.POSITIVE_INFINITY);
  const watched = restartedByUs && !workload.health.healthy && !workload.health.manual;
  if (owed.optedOut || ((isUnknown(evidence) || cameBack(evidence)) && !watched)) {
    const message = `The controller may not read its pods, so it cannot tell whether one started with the values in between. ${GRANT_PODS} To roll it, run: ${restartCommand(evidence)}`;
    return pods || owed.optedOut || owed.unknown ? unaffected() : { state: "Unknown", message };
  }
  if (workload.health.manual && needsCandidate(record, owed)) return skipped(workload.health.manual);
  return { state: "Pending", action: "watch" };
}

/** It is broken now, and not by anything that we did: it was so before the change, or a pod that never met the change is. */
function isExcused(evidence: Evidence): boolean {
  const { rollout, owed, workload, pods, live, others = [] } = evidence;
  if (owed.needsKey) return false;
  // Another resource's open change may be what broke the pods that have started since.
  const since = Math.min(...others.flatMap(({ harmsFrom }) => harmsFrom ?? []));
  const isOlder = ({ startedAt, createdAt }: Pod): boolean => (startedAt ?? createdAt) + CLOSE_MS < since;
  if (owed.unhealthy && isBroken(workload, pods?.filter(isOlder), rollout.now)) return true;
  // A mounted file changes under a running pod, unless the change is only a candidate.
  const untouched = live.filter(
    ({ pod, original }) =>
      original && isOlder(pod) && (rollout.record.mark || !pod.reads.some(({ mounted }) => mounted)),
  );
  // One that is ready between two crashes was judged at the change.
  return !cameBack(evidence) && untouched.some(({ pod }) => pod.startedAt && !pod.ready && isFailing(pod, rollout.now));
}

/** `evidence` is from before the patch, if there was one, and `marker` is what the patch set. */
export function beginTurn(evidence: Evidence, marker: string | undefined, at: number): Turn {
  const { owed, workload } = evidence;
  const excuse = isExcused(evidence) && "It was unhealthy before the change, so nothing waits for it.";
  const skipped = workload.health.manual ?? (excuse || undefined);
  return { revision: owed.revision, at, marker, release: workload.release, skipped };
}
