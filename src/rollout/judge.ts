/** The transitions of a workload in its turn: Progressing, then Healthy or Failed, and back if its pods say so. Pure. */
import { durationMs } from "../api/duration.ts";
import type { Turn } from "../api/types.ts";
import { type Evidence, livePods, livingTried } from "./evidence.ts";
import { CONFIG_GRACE_MS, earlyFailure, type Failure, failed, lateFailure, stuckAdvice } from "./failure.ts";
import { carries } from "./marks.ts";
import { healthyForMs, timeoutOf } from "./rollout.ts";
import { GRANT_PODS, type State, sentences } from "./state.ts";
import { describeBlock, inTrouble, stuckPod } from "./symptoms.ts";
import { needsCandidate } from "./values.ts";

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

function healthy({ rollout, pods, workload: { health } }: Evidence, turn: Turn): State {
  const message = sentences(
    !pods &&
      `Its counts look healthy, but the controller may not list and watch its pods, so nothing confirms that. ${GRANT_PODS}`,
    health.partition !== undefined && `Its partition keeps the pods below ordinal ${health.partition} from rolling.`,
    pods && !turn.marker && !rollout.record.rollback && "Its pods got the values without a restart by the controller.",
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
    ? "Its new pods did not get the candidate. Check the MutatingAdmissionPolicy and its binding, which the chart's canary.installPolicy installs."
    : "Its pods still have the old values after a second restart. Check whether another tool reverts its pod template.";
  return { cause, suspect: false };
}
