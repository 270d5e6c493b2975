/** The transitions of a workload in its turn: Progressing, then Healthy or Failed, and back if its pods say so. Pure. */
import { durationMs } from "../api/duration.ts";
import { targetName } from "../api/resource.ts";
import type { Turn } from "../api/types.ts";
import type { Evidence } from "./evidence.ts";
import { carries } from "./marks.ts";
import type { Pod } from "./pod.ts";
import { healthyForMs, timeoutOf } from "./rollout.ts";
import { type State, sentences } from "./state.ts";
import { describeBlock, inTrouble, isSteady, stuckPod } from "./symptoms.ts";
import { needsCandidate } from "./values.ts";

const MOST_RESTARTS = 3;
/** How long the kubelet may say that it cannot make a container's configuration. */
const CONFIG_GRACE_MS = 15_000;

interface Failure {
  cause: string;
  /** The pods look as they would if the content were bad. */
  suspect: boolean;
}

export function judge(evidence: Evidence, before: Turn, wasHealthy: boolean): State {
  if (wasHealthy && stillHealthy(evidence, before)) return healthy(evidence, before);
  const { resource, now } = evidence.rollout;
  // A relapse gets the whole time again, and an Argo Rollout's pause stops the clock.
  const resumed = before.paused && evidence.workload.health.steps !== "paused";
  const turn = noteReadiness(evidence, wasHealthy || resumed ? { ...before, at: now } : before, wasHealthy);
  const healthyAt = turn.readyAt === undefined ? undefined : turn.readyAt + healthyForMs(resource);
  if (healthyAt !== undefined && now >= healthyAt)
    return healthy(evidence, { ...turn, provenAt: turn.provenAt ?? turn.readyAt });

  const deadline = turn.at + durationMs(timeoutOf(resource)) + healthyForMs(resource);
  const failure = earlyFailure(evidence, turn) ?? lateFailure(evidence, turn, deadline) ?? passedOver(evidence, turn);
  const times = [healthyAt, deadline, turn.blockedAt && turn.blockedAt + CONFIG_GRACE_MS];
  const wakeAt = Math.min(...times.map((time) => (time && time > now ? time : Number.POSITIVE_INFINITY)));
  if (failure) return failed(evidence, turn, failure, { deadline, wakeAt });

  return { ...progressing(evidence, turn), wakeAt };
}

function progressing(evidence: Evidence, turn: Turn): State {
  const { rollout, owed, workload, pods } = evidence;
  const stuck = stuckPod(workload, pods);
  const isStuck = stuck?.outdated;
  const message = sentences(
    workload.health.manual,
    turn.paused && "It is paused between two of its steps.",
    describeBlock(livePods(evidence)),
    isStuck && stuckAdvice(evidence, stuck.name, "If it stays so"),
  );
  const unmarked = needsCandidate(rollout.record, owed) && !turn.marker;
  const again = unmarked ? "mark" : "restart";
  const action = leavesStalePods(evidence, turn) ? again : undefined;
  return { state: "Progressing", turn, message, action, aside: isStuck && rollout.record.rollback };
}

const livePods = ({ live }: Evidence): Pod[] => live.map(({ pod }) => pod);
const livingTried = ({ tried }: Evidence): Pod[] => tried.filter(({ terminating }) => !terminating);

function healthy({ rollout, pods, workload: { health } }: Evidence, turn: Turn): State {
  const message = sentences(
    !pods && "Its counts look healthy, but we may not list and watch its pods, so nothing confirms that.",
    health.partition !== undefined && `Its partition keeps the pods below ordinal ${health.partition} from rolling.`,
    pods && !turn.marker && !rollout.record.rollback && "Its pods got the values without a restart by us.",
  );
  return { state: pods ? "Healthy" : "Unknown", turn: { ...turn, trouble: undefined }, message };
}

/** A pod that an autoscaler or an eviction has since added may take its time, while a proven one goes on. */
function stillHealthy(evidence: Evidence, { readyMark = 0 }: Turn): boolean {
  const { pods, stale, workload } = evidence;
  if (!pods || workload.health.manual || workload.health.steps)
    return workload.health.healthy && !workload.health.manual;
  const { proven = [], later = [] } = Object.groupBy(livePods(evidence), (pod) =>
    pod.createdAt <= readyMark ? "proven" : "later",
  );
  return (
    !stale &&
    proven.length > 0 &&
    proven.every(({ ready, since }) => ready && since <= readyMark) &&
    later.every(({ restarts, blocked }) => restarts === 0 && blocked !== "config")
  );
}

/** Readiness is timed on our own clock. The pods' times only tell that it was lost and won again between two looks. */
function noteReadiness(evidence: Evidence, turn: Turn, relapsed: boolean): Turn {
  const { rollout, owed, workload, pods, stale } = evidence;
  const { health } = workload;
  const [live, tried] = [livePods(evidence), livingTried(evidence)];
  const ready =
    health.healthy && !health.manual && (!pods || (!stale && live.length > 0 && live.every(({ ready }) => ready)));
  const readyMark = Math.max(0, ...live.map(({ since }) => since));
  const { readyMark: lastMark = Number.NEGATIVE_INFINITY } = turn;
  const unbroken = !relapsed && turn.readyAt !== undefined && readyMark <= lastMark;
  const lost = live.some(
    (pod) => pod.createdAt <= lastMark && tried.includes(pod) && (!pod.ready || pod.since > lastMark),
  );
  // A key that a volume lacks shows only as a pod that never starts.
  const blocked = tried.some((pod) => pod.blocked === "config" || (owed.lacksKey && !pod.blocked && !pod.startedAt));
  return {
    ...turn,
    readyAt: ready ? (unbroken ? turn.readyAt : rollout.now) : undefined,
    readyMark: ready ? readyMark : turn.readyMark,
    flapped: turn.flapped || lost || undefined,
    trouble: (pods ? tried.some(inTrouble) : !ready) || undefined,
    blockedAt: blocked ? (turn.blockedAt ?? rollout.now) : undefined,
    paused: health.steps === "paused" || undefined,
  };
}

function earlyFailure(evidence: Evidence, turn: Turn): Failure | undefined {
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

function lateFailure(evidence: Evidence, turn: Turn, deadline: number): Failure | undefined {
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
  const unwell = tried.find(
    (pod) => inTrouble(pod) && pod.blocked !== "config" && (pod.restarts > 0 || now - pod.since >= patience),
  );
  const lacksKey = evidence.owed.lacksKey === true && turn.blockedAt !== undefined;
  const detail = unwell
    ? `Pod ${unwell.name} ${unwell.restarts > 0 ? "has crashed" : "is not ready"}.`
    : (describeBlock(livePods(evidence)) ?? (tried.length === 0 && "It has no new pod: see its Events."));
  const flapping = turn.flapped && !unwell && "Its new pods did not stay ready.";
  return { cause: `${sentences(cause, manual, flapping || detail)}`, suspect: Boolean(unwell || flapping || lacksKey) };
}

/** Its template has replaced every pod that it will, and one of the present template still has other values. */
function leavesStalePods({ workload, live, pods, stale, rollout, owed }: Evidence, turn: Turn): boolean {
  const { rolled, manual, hash } = workload.health;
  if (!stale || !rolled || manual || turn.stopped) return false;
  if (!pods) return !turn.marker;
  // A pod without the candidate's mark is on its way out, whatever the counts say.
  const stamp = needsCandidate(rollout.record, owed) ? turn.marker : workload.marker;
  return live.some(({ pod, stale }) => stale && (!hash || pod.hash === hash) && (!stamp || carries(pod, stamp)));
}

function passedOver(evidence: Evidence, turn: Turn): Failure | undefined {
  if (!turn.repeated || !leavesStalePods(evidence, turn)) return undefined;
  const cause = evidence.rollout.record.mark
    ? "Its new pods did not get the candidate. Check the MutatingAdmissionPolicy and its binding."
    : "Its pods still have the old values after a second restart.";
  return { cause, suspect: false };
}

function stuckAdvice({ rollout }: Evidence, pod: string, when: string): string {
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
function failed(
  evidence: Evidence,
  before: Turn,
  { cause, suspect }: Failure,
  times: { deadline: number; wakeAt: number },
): State {
  const { rollout, workload, secret, others, tried } = evidence;
  const proven = provenSince(evidence, before);
  const later = others?.filter(({ at }) => proven !== undefined && at > proven) ?? [];
  const alongside = others?.filter(({ rollback }) => !rollback);
  const turn: Turn = others
    ? { ...before, others: others.length > 0 ? others.map(({ resource }) => resource) : undefined }
    : before;
  if (later.length > 0 && rollout.now < times.deadline) {
    const message = `${cause} It did well before the change of OccsonDocument ${later[0]?.resource}, so we wait for that.`;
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
