import { isDone } from "../api/conditions.ts";
import { DEFAULTS } from "../api/defaults.ts";
import type { Owed, RolloutRecord, SyncRecord } from "../api/records.ts";
import { type ContentChange, type Resource, targetName } from "../api/resource.ts";
import type { RolloutStatus, WorkloadStatus } from "../api/types.ts";
import { ApiError } from "../kube/errors.ts";
import { latestStart, takeCensus } from "./census.ts";
import { judge, type Rollout, reportedStanding, type Standing } from "./judge.ts";
import { awaits, type RestartContext, readingsOf, restart } from "./restart.ts";
import { completed, type Summary, unfinished } from "./summary.ts";
import { optedIn, type Workload } from "./workload.ts";

export interface Situation {
  resource: Resource;
  /** The record on its Secret, which is known to be right. */
  record: SyncRecord;
  reported: RolloutStatus | undefined;
  /** False while a first fetch is under way, which may bring a newer change. Nothing starts until then. */
  settled: boolean;
  /** `retry-at` has a new value. */
  retried: boolean;
  /** The revision to go back to is kept. */
  hasWayBack: boolean;
}

export interface Progress {
  /** Undefined for a resource that has never had anything to do with restarts. */
  summary: Summary | undefined;
  /** What the Secret must do next. */
  step?: { do: "finish" } | { do: "rollBack"; failedWorkload: string };
  /** When to look again though nothing happens, in ms since 1970. */
  wakeAt?: number;
  /** A patch failed and must be tried again. */
  retry?: boolean;
}

interface Turn {
  standing: Standing;
  wakeAt?: number;
  retry?: boolean;
}

const CONFLICT_TRIES = 4;
const reportable = (standings: Standing[]): WorkloadStatus[] =>
  standings.map(({ kind, name, state, message }) => ({ kind, name, state, message }));

/** Changed Secret to workloads. It keeps nothing of its own: the intent is on the Secret, and the progress on the workloads. */
export class Rollouts {
  readonly #context: RestartContext;

  constructor(context: RestartContext) {
    this.#context = context;
  }

  async plan(change: ContentChange): Promise<{ rollout?: RolloutRecord; newSeries?: boolean }> {
    const { workloads, clock } = this.#context;
    const { resource } = change;
    const readers = (): Workload[] => workloads.readersOf(resource.namespace, targetName(resource));
    // A workload that our watch has not shown yet would miss this change for good.
    if (resource.spec.rollout?.auto || readers().some((workload) => optedIn(workload, resource)))
      await workloads.refresh(resource.namespace);
    return takeCensus(change, readers(), clock.wall());
  }

  async advance(situation: Situation): Promise<Progress> {
    const { resource, record, reported, settled } = situation;
    if (!record.rollout) return { summary: this.#afterwards(situation) };
    const rollout = {
      resource,
      series: record.series,
      record: record.rollout,
      reported,
      now: this.#context.clock.wall(),
    };
    const { revision } = rollout.record;

    let turns: Turn[] = (await this.#survey(rollout)).map((standing) => ({ standing }));
    const failed = turns.find(({ standing }) => standing.state === "Failed")?.standing;
    const halted =
      failed !== undefined || (reported?.revision === revision && reported.halted === true && !situation.retried);
    const due = Math.min(rollout.record.due, latestStart(resource, rollout.record.since));
    if (!halted && settled && rollout.now >= due) turns = await this.#takeTurns(situation, rollout, turns);

    const standings = reportable(turns.map(({ standing }) => standing));
    if (standings.every(isDone)) return { summary: completed(revision, standings), step: { do: "finish" } };
    const obstacle = whyNoRollback(situation, rollout.record);
    const times = [due, ...turns.map(({ standing, wakeAt }) => wakeAt ?? standing.deadline ?? 0)].filter(
      (time) => time > rollout.now,
    );
    return {
      summary: unfinished(revision, standings, halted ? haltAdvice(resource, obstacle) : undefined),
      step:
        failed && settled && obstacle === undefined
          ? { do: "rollBack", failedWorkload: `${failed.kind} ${failed.name}` }
          : undefined,
      wakeAt: times.length > 0 ? Math.min(...times) : undefined,
      retry: turns.some(({ retry }) => retry),
    };
  }

  #judge(rollout: Rollout, owed: Owed): Standing {
    return judge(rollout, owed, this.#context.workloads.get(rollout.resource.namespace, owed));
  }

  /** Giving up on a workload cannot be undone, so that is never decided on the cache alone. */
  async #survey(rollout: Rollout): Promise<Standing[]> {
    const { workloads: owed } = rollout.record;
    const givesUp = (each: Owed): boolean => {
      const { state } = this.#judge(rollout, each);
      return (state === "Skipped" || state === "Failed") && state !== reportedStanding(rollout, each)?.state;
    };
    if (owed.some(givesUp)) await this.#context.workloads.refresh(rollout.resource.namespace);
    return owed.map((each) => this.#judge(rollout, each));
  }

  async #takeTurns(situation: Situation, rollout: Rollout, turns: Turn[]): Promise<Turn[]> {
    const { maxParallel = Number.POSITIVE_INFINITY } = situation.resource.spec.rollout ?? {};
    let free = maxParallel - turns.filter(({ standing }) => standing.state === "Progressing").length;
    const after = [...turns];
    for (const [index, owed] of rollout.record.workloads.entries()) {
      if (free <= 0 || turns[index]?.standing.state !== "Pending") continue;
      const turn = await this.#takeTurn(situation, rollout, owed);
      after[index] = turn;
      // One that could not start keeps its place, so that the order holds.
      if (!isDone(turn.standing)) free--;
    }
    return after;
  }

  async #takeTurn({ resource, record }: Situation, rollout: Rollout, owed: Owed): Promise<Turn> {
    const { client, workloads, clock } = this.#context;
    for (let tries = 1; ; tries++) {
      const [workload, standing] = [workloads.get(resource.namespace, owed), this.#judge(rollout, owed)];
      if (!workload || standing.state !== "Pending") return { standing };
      try {
        const readings = await readingsOf(client, workload, { secret: targetName(resource), record });
        // Another Secret of this workload has changed too, and is still in its quiet time: one restart serves both.
        const dues = readings
          .slice(1)
          .map((reading) => (awaits(workload, reading) ? (reading.record.rollout?.due ?? 0) : 0));
        const wakeAt = Math.min(Math.max(0, ...dues), latestStart(resource, rollout.record.since));
        if (!rollout.record.rollback && wakeAt > clock.wall()) return { standing, wakeAt };
        await restart(this.#context, resource, workload, readings, clock.wall());
        return { standing: this.#judge(rollout, owed) };
      } catch (error) {
        // A server that is away or busy would keep each of the other workloads waiting as long.
        if (!(error instanceof ApiError) || error.status === 0 || error.status === 429) throw error;
        if (error.status !== 409 || tries === CONFLICT_TRIES) return afterError(standing, error);
        await workloads.refreshOne(resource.namespace, owed);
      }
    }
  }

  /** There is no open rollout. The status may be a step behind, if we died just after closing one. */
  #afterwards({ resource, record, reported }: Situation): Summary | undefined {
    const { revision } = record.change;
    if (reported?.revision !== revision) return reported || resource.spec.rollout ? completed(revision, []) : undefined;
    const finished = (each: WorkloadStatus): WorkloadStatus => {
      const healthy = this.#context.workloads.get(resource.namespace, each)?.health.healthy;
      return isDone(each) ? each : { kind: each.kind, name: each.name, state: healthy ? "Healthy" : "Skipped" };
    };
    return completed(revision, reported.workloads.map(finished));
  }
}

/** A workload that has gone, or that keeps changing under us, is no verdict on the rollout. */
function afterError(standing: Standing, error: ApiError): Turn {
  if (error.status === 404 || error.status === 409) return { standing, retry: true };
  return {
    standing: { ...standing, message: `Its restart was refused, and will be tried again: ${error.explain()}` },
    retry: true,
  };
}

/** Undefined if a failure is to be rolled back. Empty if nobody asked for that. */
function whyNoRollback({ resource: { spec }, hasWayBack }: Situation, record: RolloutRecord): string | undefined {
  if (record.rollback) return "This was a rollback, and is not rolled back in turn. ";
  if ((spec.rollout?.onFailure ?? DEFAULTS.onFailure) === "Halt") return "";
  if (spec.pinnedRevision !== undefined) return "A pinned revision is not rolled back. ";
  return hasWayBack ? undefined : "No different revision that rolled out well is kept. ";
}

function haltAdvice({ namespace, name }: Resource, obstacle = ""): string {
  return `${obstacle}No more restarts start. Save different content, or once it is healthy go on with: kubectl occson sync --retry -n ${namespace} ${name}`;
}
