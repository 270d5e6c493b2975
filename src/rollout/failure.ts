/** Decides when a workload in its turn has failed, and whether the content is to blame. Pure. */
import { targetName } from "../api/resource.ts";
import type { Turn } from "../api/types.ts";
import { type Evidence, livePods, livingTried } from "./evidence.ts";
import { CLOSE_MS, healthyForMs, timeoutOf } from "./rollout.ts";
import { type State, sentences } from "./state.ts";
import { describeBlock, inTrouble, isSteady, stuckPod } from "./symptoms.ts";

const MOST_RESTARTS = 3;
/** How long the kubelet may say that it cannot make a container's configuration. */
export const CONFIG_GRACE_MS = 15_000;

export interface Failure {
  cause: string;
  /** The pods look as they would if the content were bad. */
  suspect: boolean;
}

export function earlyFailure(evidence: Evidence, turn: Turn): Failure | undefined {
  const { rollout, owed, workload } = evidence;
  if (workload.health.steps === "aborted")
    return { cause: "Its rollout was aborted.", suspect: !describeBlock(livePods(evidence)) };
  if (healthyForMs(rollout.resource) === 0) return undefined;
  const tried = livingTried(evidence);
  const crashing = tried.find(({ restarts }) => restarts >= MOST_RESTARTS);
  if (crashing)
    return {
      cause: `Pod ${crashing.name} keeps crashing: it has restarted ${MOST_RESTARTS} times or more.`,
      suspect: true,
    };
  if (turn.blockedAt === undefined || rollout.now < turn.blockedAt + CONFIG_GRACE_MS) return undefined;
  return owed.lacksKey
    ? {
        cause: "Its new pods cannot start, since the content lacks a key that their configuration needs.",
        suspect: true,
      }
    : { cause: describeBlock(tried) ?? "Its new pods cannot start.", suspect: false };
}

export function lateFailure(evidence: Evidence, turn: Turn, deadline: number): Failure | undefined {
  const { resource, now } = evidence.rollout;
  // A verdict from before the turn is about the previous template.
  const gaveUp = (evidence.workload.health.failedAt ?? 0) >= turn.at;
  // Pods that are ready and always were may finish their time, since we may have been away while it ran.
  const provingItself = turn.readyAt !== undefined && !turn.flapped;
  if (turn.paused || provingItself || (!gaveUp && now < deadline)) return undefined;
  const cause = gaveUp ? "It exceeded its progress deadline." : `It was not healthy within ${timeoutOf(resource)}.`;
  const { manual } = evidence.workload.health;
  if (!evidence.pods) return { cause: `${sentences(cause, manual)}`, suspect: !manual };

  // One pod that has only just started proves nothing. Beside steady ones it proves less still.
  const tried = livingTried(evidence);
  const half = (Math.min(now, deadline) - turn.at) / 2;
  const patience = tried.some((pod) => isSteady(pod, healthyForMs(resource), now))
    ? half
    : Math.min(half, CONFIG_GRACE_MS);
  // A pod that crashed once, and has been ready ever since, does not explain why the others are late.
  const unwell = tried
    .filter((pod) => inTrouble(pod) && pod.blocked !== "config")
    .find(({ ready, restarts, since }) =>
      ready ? now - since < healthyForMs(resource) + CLOSE_MS : restarts > 0 || now - since >= patience,
    );
  const lacksKey = evidence.owed.lacksKey === true && turn.blockedAt !== undefined;
  const detail = unwell
    ? `Pod ${unwell.name} ${unwell.restarts > 0 ? "has crashed" : "is not ready"}.`
    : (describeBlock(livePods(evidence)) ?? (tried.length === 0 && "It has no new pod: see its Events."));
  const flapping = turn.flapped && !unwell && "Its new pods did not stay ready.";
  return { cause: `${sentences(cause, manual, flapping || detail)}`, suspect: Boolean(unwell || flapping || lacksKey) };
}

export function stuckAdvice({ rollout }: Evidence, pod: string, when: string): string {
  const free = `kubectl delete pod -n ${rollout.resource.namespace} ${pod}`;
  return `Kubernetes does not replace pod ${pod} while it is not ready. ${when}, free it with: ${free}`;
}

/** The time from which pods are known to have done well with the change. */
export function provenSince({ live, rollout }: Evidence, turn: Turn | undefined): number | undefined {
  const steady = live.filter(
    ({ pod, stale, current }) => current && !stale && isSteady(pod, healthyForMs(rollout.resource), rollout.now),
  );
  return (
    turn?.provenAt ?? (steady.length > 0 ? Math.min(...steady.map(({ pod }) => pod.startedAt ?? pod.since)) : undefined)
  );
}

export const alsoHad = (resources: readonly string[] = []): string | undefined =>
  resources.length > 0 ? `Its pods also had a change of OccsonDocument ${resources.join(" and ")}.` : undefined;

/** The content is blamed only if nothing else came between the last healthy pods and the failing ones. */
export function failed(
  evidence: Evidence,
  before: Turn,
  { cause, suspect }: Failure,
  times: { deadline: number; wakeAt: number },
): State {
  const { rollout, workload, secret, others, tried } = evidence;
  const proven = provenSince(evidence, before);
  const later = others?.filter(({ at }) => proven !== undefined && at > proven) ?? [];
  // Pods that never did well, and are older than a change, were failing without it. It may even be their remedy.
  const shared = others?.filter(
    ({ at }) => proven !== undefined || tried.some(({ createdAt }) => createdAt + CLOSE_MS > at),
  );
  const alongside = shared?.filter(({ rollback }) => !rollback);
  const turn: Turn = shared
    ? { ...before, others: shared.length > 0 ? shared.map(({ resource }) => resource) : undefined }
    : before;
  if (later.length > 0 && rollout.now < times.deadline) {
    const message = `${cause} It did well before the change of OccsonDocument ${later[0]?.resource}, so the rollout waits for that.`;
    return { state: "Progressing", turn, message, wakeAt: times.wakeAt };
  }
  const stuck = stuckPod(workload, evidence.pods);
  const foreign = turn.foreign || (stuck?.outdated && tried.some(({ name }) => name === stuck.name));
  const blamed = suspect && !foreign && later.length === 0 && secret === targetName(rollout.resource);
  const message = sentences(
    cause,
    foreign && "Its pod template was changed during its turn, so the content is not blamed.",
    alsoHad(turn.others),
    stuck && stuckAdvice(evidence, stuck.name, "Once the cause is mended"),
  );
  // A pod that is too young to count against the content gets older.
  const wakeAt =
    !blamed && !foreign && turn.trouble ? Math.min(times.wakeAt, rollout.now + CONFIG_GRACE_MS / 3) : times.wakeAt;
  return {
    state: "Failed",
    turn,
    message,
    blamed,
    alongside,
    wakeAt,
    aside: stuck?.outdated && rollout.record.rollback,
  };
}
