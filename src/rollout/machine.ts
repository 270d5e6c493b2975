/**
 * The state machine of one workload in one rollout. It is pure: the next state follows from the last one, which the
 * status keeps, and from what was read of the workload and its pods.
 *
 *   Pending ──turn──> Progressing <──> Healthy (Unknown, if we may not read pods)
 *      │                  ↕
 *      │                Failed
 *      └──> Skipped, Unknown
 *
 * Every resource that feeds a workload runs the same machine on the same evidence. The workload's record joins them: a
 * restart by one begins the turn of all, and a failure that one has found is a failure for all.
 */
import { DEFAULTS } from "../api/defaults.ts";
import type { Owed } from "../api/records.ts";
import { targetName } from "../api/resource.ts";
import type { Turn, WorkloadStatus } from "../api/types.ts";
import { type Evidence, evidenceOf, type Sighting } from "./evidence.ts";
import { alsoHad, provenSince } from "./failure.ts";
import { judge } from "./judge.ts";
import { carries } from "./marks.ts";
import { type Rollout, writeOf } from "./rollout.ts";
import { GONE, IDLE, type State, skipped } from "./state.ts";
import { inTrouble } from "./symptoms.ts";
import { needsCandidate, wantedValues } from "./values.ts";
import { beginTurn, hasMarkToPutBack, whileWaiting } from "./waiting.ts";
import { recordedMarker, revisionHeld } from "./workload.ts";

export function transition(rollout: Rollout, owed: Owed, last: WorkloadStatus | undefined, seen: Sighting): State {
  const known = last?.turn?.revision === owed.revision ? last.turn : undefined;
  const kept = stillCounts(rollout, known) ? known : undefined;
  const evidence = evidenceOf(rollout, owed, kept, seen);
  if (kept?.stopped) return whileStopped(rollout, evidence, kept, last?.message);
  if (!evidence)
    return kept ? afterLeaving(rollout, kept, "It was deleted, or ceased to read the Secret,", GONE) : skipped(GONE);

  const verdict = sharedFailure(evidence, kept) ?? afterRename(evidence, kept);
  if (verdict) return verdict;
  const turn = kept ? followRestarts(evidence, kept) : turnBegunElsewhere(evidence);
  if (!turn) return whileWaiting(evidence);
  const inTurn = turn === kept ? evidence : (evidenceOf(rollout, owed, turn, seen) as Evidence);
  return duringTurn(inTurn, turn, kept !== undefined && (last?.state === "Healthy" || last?.state === "Unknown"));
}

/** A retry gives a workload that someone stopped a new turn. */
const stillCounts = ({ retried }: Rollout, turn: Turn | undefined): boolean => !(retried && turn?.stopped);

function duringTurn(evidence: Evidence, turn: Turn, wasHealthy: boolean): State {
  const { rollout, owed, workload, tried } = evidence;
  if (turn.skipped) return { ...skipped(turn.skipped), turn };
  if (workload.health.idle) return afterLeaving(rollout, turn, "It was scaled to zero", IDLE);
  const sameRelease = workload.release === turn.release;
  const noted = sameRelease ? turn : { ...turn, foreign: true };
  if (!turn.marker || carries(workload, turn.marker)) return judge(evidence, noted, wasHealthy);

  // Our marker is gone. With a new release that is a tool replacing the object, and else someone has undone our restart.
  const trouble = turn.trouble === true || (!wasHealthy && tried.some(inTrouble));
  if (!sameRelease && !trouble) {
    return needsCandidate(rollout.record, owed)
      ? whileWaiting(evidence)
      : judge(evidence, { ...noted, marker: undefined }, wasHealthy);
  }
  const blamed = trouble && !noted.foreign && turn.provenAt === undefined;
  const message = `The controller's restart of it was undone${trouble ? " while its new pods were not ready" : ""}.`;
  const stopped = { ...turn, stopped: blamed ? "blamed" : "blameless" } as const;
  return whileStopped(rollout, evidence, stopped, message);
}

/** Whoever removes a workload in its turn may mean to stop the change, so that releases nobody. */
function afterLeaving({ awaited }: Rollout, turn: Turn, how: string, otherwise: string): State {
  const settled = turn.skipped !== undefined || (turn.provenAt !== undefined && turn.readyAt !== undefined);
  if (settled || !(awaited || turn.trouble)) return skipped(otherwise);
  return {
    state: "Failed",
    turn: { ...turn, stopped: "blameless" },
    message: `${how} in its turn, before it was healthy.`,
  };
}

/** Only a retry or new content ends this, unless nothing waits and all of its pods turn out well with the change. */
function whileStopped(
  rollout: Rollout,
  evidence: Evidence | undefined,
  turn: Turn,
  message: string | undefined,
): State {
  const blamed = turn.stopped === "blamed";
  if (blamed || rollout.awaited || !evidence || evidence.stale) return { state: "Failed", turn, message, blamed };
  const state = judge(evidence, { ...turn, marker: undefined, foreign: true }, false);
  const ended = state.state === "Healthy" || state.state === "Unknown";
  return ended ? state : { state: "Failed", turn: state.turn, message, wakeAt: state.wakeAt };
}

/** Another resource has found the workload failing with this change among others. */
function sharedFailure(evidence: Evidence, turn: Turn | undefined): State | undefined {
  const { rollout, owed, workload } = evidence;
  const changes = workload.record?.failed?.changes ?? [];
  const ours = changes.find(
    ({ resource, series, revision }) =>
      resource === rollout.resource.name && series === rollout.series && revision === owed.revision,
  );
  if (!ours || !rollout.mayRollBack || provenSince(evidence, turn) !== undefined) return undefined;
  // A change that brings back the earlier values has nothing to undo.
  if (wantedValues(rollout.record, owed) === owed.has) return undefined;
  const alongside = changes.filter((change) => change !== ours);
  const message = `Its new pods failed. ${alsoHad(alongside.map(({ resource }) => resource))}`;
  return { state: "Failed", turn, message, blamed: true, alongside };
}

/** A renamed `Owner` target is deleted, and a restart without it would bring up no pod. */
function afterRename({ rollout: { resource }, secret, stale }: Evidence, turn: Turn | undefined): State | undefined {
  const target = targetName(resource);
  if (secret === target || (resource.spec.target?.creationPolicy ?? DEFAULTS.creationPolicy) !== "Owner")
    return undefined;
  if (!stale && !turn?.trouble) return skipped(`It still reads Secret ${secret}. Point it at ${target}.`);
  const message = `It is owed a restart, but reads Secret ${secret}, which is gone. Point it at ${target}.`;
  return { state: "Pending", message, aside: true };
}

/** Our restart is in its record, by another resource's turn or by ours just before a crash. */
function turnBegunElsewhere(evidence: Evidence): Turn | undefined {
  const { rollout, owed, workload, secret } = evidence;
  const { record, resource, series, now } = rollout;
  // An earlier restart for the target's revision does not take a candidate away again.
  if (owed.optedOut || hasMarkToPutBack(evidence)) return undefined;
  if (needsCandidate(record, owed))
    return carries(workload, record.mark) ? beginTurn(evidence, record.mark, now) : undefined;
  const held = revisionHeld(workload, secret, { resource: resource.name, series });
  const restarted =
    held >= owed.revision && writeOf(record, owed.revision) && carries(workload, recordedMarker(workload));
  if (!restarted || !workload.record) return undefined;
  const turn = beginTurn(evidence, workload.marker, workload.record.at);
  return { ...turn, release: workload.record.release ?? turn.release };
}

/** A later restart for another resource carries this change too, so the turn goes on with its pods. */
function followRestarts({ workload, rollout }: Evidence, turn: Turn): Turn {
  const { record, marker } = workload;
  const later =
    record && record.at > turn.at && marker !== undefined && record.marker === marker && marker !== turn.marker;
  if (!later || (rollout.record.mark && turn.marker === rollout.record.mark)) return turn;
  return { ...turn, at: record.at, marker };
}
