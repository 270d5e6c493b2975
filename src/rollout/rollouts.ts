import { isDone } from "../api/conditions.ts";
import { DEFAULTS } from "../api/defaults.ts";
import type { RolloutRecord, SyncRecord } from "../api/records.ts";
import { type Resource, type Step, targetName } from "../api/resource.ts";
import type { RolloutStatus } from "../api/types.ts";
import { hasStatus } from "../kube/errors.ts";
import { keyOf } from "../kube/objects.ts";
import { POLICY_LAG_MS, policyKnows } from "./canary.ts";
import { finalStates, forgetOutdatedValues, remainder, stillUnknown } from "./ending.ts";
import type { PodWatches } from "./pods.ts";
import { amendRecord, type RestartContext } from "./restart.ts";
import { latestStart, type Rollout, rolloutOf } from "./rollout.ts";
import { sentences } from "./state.ts";
import { ended, reportable, type Summary, unfinished } from "./summary.ts";
import { type Standing, type Survey, survey, workloadsOf } from "./survey.ts";
import { dueActions, takeTurn } from "./turns.ts";
import { label } from "./workload.ts";

export interface Observation {
  resource: Resource;
  /** The record on its Secret, which is known to be right. */
  record: SyncRecord;
  reported: RolloutStatus | undefined;
  /** False while a first fetch is under way, which may bring a newer change. Nothing starts until then. */
  settled: boolean;
  /** `retry-at` has a new value. */
  retried: boolean;
  /** The content to go back to is at hand. */
  hasWayBack: boolean;
}

export interface Progress {
  /** Undefined for a resource that has never had anything to do with restarts. */
  summary: Summary | undefined;
  step?: Step;
  /** When to look again though nothing happens, in ms since 1970. */
  wakeAt?: number;
  /** A patch failed and must be tried again. */
  retry?: boolean;
}

/** Why no workload can be given the candidate. A reason that may pass by itself has no message yet. */
type Gate = { message?: string; wakeAt: number } | undefined;

/** Changed Secret to pods. It keeps nothing of its own: the intent is on the Secret, and the progress in the status. */
export class Rollouts {
  readonly #context: RestartContext;
  readonly #pods: PodWatches;

  constructor(context: RestartContext, pods: PodWatches) {
    this.#context = context;
    this.#pods = pods;
  }

  forget(key: string): void {
    this.#pods.stop(key);
  }

  async advance(observation: Observation): Promise<Progress> {
    const { clock, workloads } = this.#context;
    const { resource, record: own, reported, retried } = observation;
    const record = rolloutOf(own);
    if (!record || record.ended) return this.#afterwards(observation, record);

    const watched = workloadsOf(workloads, resource.namespace, record.workloads);
    const podsOf = await this.#pods.watch(keyOf(resource), resource.namespace, watched);
    const rollout: Rollout = {
      resource,
      series: own.series,
      record,
      now: clock.wall(),
      retried,
      mayRollBack: whyNoRollback(observation, record) === undefined,
      awaited: record.mark !== undefined || (reported?.workloads.some(({ state }) => state === "Pending") ?? false),
    };
    const feeder = { secret: targetName(resource), record: own };
    return this.#move(observation, { rollout, own: feeder, podsOf, reported: reported?.workloads ?? [] });
  }

  async #move(observation: Observation, input: Survey): Promise<Progress> {
    const { resource, settled } = observation;
    const { rollout } = input;
    const { record, now } = rollout;
    const standings = await survey(this.#context, input);
    const halted = isHalted(observation, record, standings);
    const due = Math.min(record.due, latestStart(resource, record.since));
    const mayStart = !halted && settled && now >= due;

    let gate: Gate;
    // A turn that needs no judging frees its place at once.
    for (const tried = new Set<Standing["owed"]>(); !gate; ) {
      const next = dueActions(resource, standings, mayStart).filter(({ owed }) => !tried.has(owed));
      if (next.length === 0) break;
      if (record.mark && next.some(({ action }) => action === "mark")) gate = await this.#gate(resource, input, due);
      for (const standing of next.filter(({ action }) => !gate || action === "unmark")) {
        tried.add(standing.owed);
        standings[standings.indexOf(standing)] = await takeTurn(this.#context, resource, input, standing);
      }
    }
    // The watch lags, so the next run starts another.
    if (standings.some(({ outdated }) => outdated)) this.forget(keyOf(resource));
    // Counts cannot show that a pod got the candidate.
    if (record.mark && standings.some(({ state, turn }) => state === "Unknown" && turn))
      gate ??= await this.#gate(resource, input, due);
    if (standings.every(isDone) && !gate) return this.#end(observation, rollout, standings);

    const failed = standings.find(({ blamed }) => blamed);
    const advice = halted ? haltAdvice(observation, record, standings) : undefined;
    const times = [due > now ? due : undefined, gate?.wakeAt, ...standings.map(({ wakeAt }) => wakeAt)];
    const wakeAt = Math.min(...times.filter((time) => time !== undefined));
    return {
      summary: unfinished(record.revision, standings, { halted: advice, blocked: gate?.message }),
      step: failed && settled && rollout.mayRollBack ? await this.#rollBack(rollout, failed) : undefined,
      wakeAt: Number.isFinite(wakeAt) ? wakeAt : undefined,
      retry: standings.some(({ refused }) => refused),
    };
  }

  async #gate(resource: Resource, { rollout, podsOf }: Survey, due: number): Promise<Gate> {
    const { record, now } = rollout;
    const keeps = `Secret ${targetName(resource)} keeps its content. Mend that, or set rollout.strategy to InPlace.`;
    const later = now + POLICY_LAG_MS;
    if (record.workloads.some((owed) => !podsOf(owed)))
      return {
        wakeAt: later,
        message: `Canary needs the rights to list and watch pods, which the controller lacks and the chart's rbac.create grants. ${keeps}`,
      };
    // The policy reads the candidate from the status, which this run has yet to write.
    if (!record.mark || resource.status.candidate?.mark !== record.mark) return { wakeAt: now };
    if (await policyKnows(this.#context.client, resource, record.mark)) return undefined;
    if (now < due + POLICY_LAG_MS) return { wakeAt: now + 250 };
    const missing = "Canary needs the chart's MutatingAdmissionPolicy (canary.installPolicy, Kubernetes 1.36 or later)";
    return { wakeAt: later, message: `${missing}, which is missing or does not apply here. ${keeps}` };
  }

  /** Other resources whose changes the failing pods have learn of the failure from the workload's record. */
  async #rollBack({ resource, series, now }: Rollout, { owed, alongside = [] }: Standing): Promise<Step> {
    const workload = this.#context.workloads.get(resource.namespace, owed);
    const own = { resource: resource.name, series, revision: owed.revision };
    const known = workload?.record?.failed?.changes.some(
      (each) => each.series === series && each.revision === own.revision,
    );
    if (workload && alongside.length > 0 && !known) {
      const changes = [own, ...alongside].map(({ resource, series, revision }) => ({ resource, series, revision }));
      await amendRecord(this.#context, workload, { failed: { at: now, changes } }).catch((error: unknown) => {
        // A refusal must not keep our own change from being undone.
        if (!hasStatus(error, 400, 403, 404, 422)) throw error;
      });
    }
    return { do: "rollBack", failedWorkload: label(owed), alongside: alongside.map(({ resource }) => resource) };
  }

  async #end({ settled }: Observation, rollout: Rollout, standings: Standing[]): Promise<Progress> {
    const { record } = rollout;
    if (record.mark) {
      const untried = !standings.some(({ state }) => state === "Healthy");
      return {
        summary: unfinished(record.revision, standings, {}),
        step: settled ? { do: "promote", untried } : undefined,
      };
    }
    await forgetOutdatedValues(this.#context, rollout, standings);
    const unknown = standings.filter(({ state }) => state === "Unknown").map(({ owed }) => owed);
    return {
      summary: ended(record.revision, reportable(standings), record.untried),
      step: { do: "record", rollout: remainder(record, unknown) },
    };
  }

  async #afterwards(
    { resource, record: own, reported }: Observation,
    record: RolloutRecord | undefined,
  ): Promise<Progress> {
    this.forget(keyOf(resource));
    const { revision } = own.change;
    if (!record && !reported && !resource.spec.rollout) return { summary: undefined };
    const idle = { retried: false, mayRollBack: false, awaited: false, now: this.#context.clock.wall() };
    const unknown = record ? await stillUnknown(this.#context, { resource, series: own.series, record, ...idle }) : [];
    const last = reported?.revision === revision ? reported : { revision, workloads: [] };
    const states = finalStates(this.#context, resource, last, unknown);
    const shrank = record && unknown.length < record.workloads.length;
    return {
      summary: ended(revision, states, record?.untried),
      step: shrank ? { do: "record", rollout: remainder(record, unknown) } : undefined,
    };
  }
}

/** A halt lasts until a retry. A rollback goes on as soon as it can, since pods with refused values wait for it. */
function isHalted({ reported, retried }: Observation, record: RolloutRecord, standings: readonly Standing[]): boolean {
  if (standings.some(({ state, aside }) => state === "Failed" && !aside)) return true;
  return !record.rollback && !retried && reported?.revision === record.revision && reported.halted === true;
}

/** Undefined if a failure is to be rolled back. Empty if nobody asked for that. */
function whyNoRollback({ resource: { spec }, hasWayBack }: Observation, record: RolloutRecord): string | undefined {
  if (record.rollback) return "This was a rollback, and is not rolled back in turn.";
  if ((spec.rollout?.onFailure ?? DEFAULTS.onFailure) === "Halt") return "";
  if (spec.pinnedRevision !== undefined) return "A pinned revision is not rolled back.";
  return hasWayBack ? undefined : "No different revision that rolled out well is kept.";
}

function haltAdvice(observation: Observation, record: RolloutRecord, standings: readonly Standing[]): string {
  const { namespace, name } = observation.resource;
  const obstacle = whyNoRollback(observation, record);
  const retry = `kubectl occson sync --retry -n ${namespace} ${name}`;
  // A retry also forgets what was refused, so it is no advice for a rollback.
  const stopped = standings.some(({ turn }) => turn?.stopped);
  const remedy = record.rollback
    ? `No more restarts start until it is healthy${stopped ? " and has the content" : ""}, or different content is saved.`
    : `No more restarts start. Save different content, or once the cause is mended go on with: ${retry}`;
  const blameless = obstacle === undefined && !standings.some(({ blamed }) => blamed);
  return `${sentences(blameless ? "Nothing shows that the content is the cause, so it is not rolled back." : obstacle, remedy)}`;
}
