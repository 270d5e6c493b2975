import type { Verdict } from "../api/reasons.ts";
import { type Resource, referenceTo, type Step } from "../api/resource.ts";
import type { Status } from "../api/types.ts";
import { timestamp } from "../kube/clock.ts";
import { ApiError, hasStatus } from "../kube/errors.ts";
import type { EventRecorder } from "../kube/events.ts";
import { keyOf } from "../kube/objects.ts";
import type { Outcome } from "../kube/queue.ts";
import type { CandidateUse } from "../rollout/canary.ts";
import type { Progress, Rollouts } from "../rollout/rollouts.ts";
import type { Summary } from "../rollout/summary.ts";
import { describeError } from "../telemetry/logger.ts";
import { CONTROLLER, QUEUE } from "../telemetry/metrics.ts";
import type { Notifier } from "../webhook/notifier.ts";
import { Outages } from "./outages.ts";
import type { Resources } from "./resources.ts";
import { failedStatus, nextStatus, suspendedStatus } from "./status.ts";
import { type SyncContext, type SyncResult, syncSecret } from "./sync.ts";
import { type Transition, transitions } from "./transitions.ts";

export interface ReconcilerContext extends SyncContext {
  rollouts: Rollouts;
  candidateUse: CandidateUse;
  events: EventRecorder;
  resources: Resources;
  notifier: Notifier;
  wake(key: string, urgent: boolean): void;
}

/** A run that has taken this many steps leaves the rest to the next. */
const MOST_STEPS = 4;
const RESULTS = { done: "success", later: "requeue_after", again: "requeue", backoff: "error" } as const;

/** One run for one resource: its sources, then its Secret, then its workloads, then its status, written at one exit. */
export class Reconciler {
  readonly #context: ReconcilerContext;
  /** The resources with an open rollout or a candidate that pods name, which workloads' events wake. */
  readonly rolling = new Set<string>();
  readonly outages: Outages;

  constructor(context: ReconcilerContext) {
    this.#context = context;
    this.outages = new Outages({
      clock: context.clock,
      wake: (key) => context.wake(key, true),
      report: (key, verdict, first) => this.#reportOutage(key, verdict, first),
    });
  }

  async handle(key: string): Promise<Outcome> {
    const { clock, metrics } = this.#context;
    const started = clock.now();
    let outcome: Outcome;
    try {
      outcome = await this.#reconcile(key);
      this.outages.ended(key);
    } catch (error) {
      outcome = this.#afterError(key, error);
      if (outcome.next !== "done") await this.outages.failed(key, error, started);
    }
    metrics.reconciles.inc({ ...CONTROLLER, result: RESULTS[outcome.next] });
    metrics.reconcileTime.observe(CONTROLLER, (clock.now() - started) / 1000);
    if (outcome.next === "backoff") {
      metrics.reconcileErrors.inc(CONTROLLER);
      metrics.queueRetries.inc(QUEUE);
    }
    return outcome;
  }

  #afterError(key: string, error: unknown): Outcome {
    const { client, log } = this.#context;
    if (client.signal.aborted) return { next: "done" };
    if (!(error instanceof ApiError)) {
      log.error({ resource: key, ...describeError(error) }, "a run met a fault");
      return { next: "backoff" };
    }
    const outrun = error.status === 404 || error.status === 409;
    log[outrun ? "debug" : "warn"]({ resource: key }, error.message);
    // No event says that the API server is back, so do not stay away for long.
    return outrun ? { next: "again" } : { next: "backoff", atMostMs: 30_000 };
  }

  async #reconcile(key: string): Promise<Outcome> {
    const { resources, secrets, sources, targets, notifier, clock } = this.#context;
    const resource = resources.get(key);
    if (!resource?.ours || resource.spec.suspend) {
      this.rolling.delete(key);
      this.#context.rollouts.forget(key);
      this.#context.candidateUse.forget(key);
      secrets.use(key, "", []);
    }
    if (!resource?.ours) {
      targets.forget(key);
      // It has moved to another shard, which may have fetched before the webhook that we took.
      if (sources.forget(key) && resource) void notifier.notify(resource);
      return { next: "done" };
    }
    if (resource.spec.suspend) {
      // What was applied is remembered, so that drift during the suspension is still told from a change.
      sources.stop(key);
      await this.#report(resource, suspendedStatus(resource));
      return { next: "done" };
    }

    const { sync, progress } = await this.#converge(resource);
    await this.#report(resource, nextStatus(resource, sync, progress.summary, timestamp(clock.wall())));
    const times = [sync.wakeAt, progress.wakeAt, await this.#releaseCandidates(key)].filter(
      (time) => time !== undefined,
    );
    const afterMs = times.length > 0 ? Math.max(0, Math.min(...times) - clock.wall()) : undefined;
    if (sync.retry || progress.retry) return { next: "backoff", atMostMs: Math.min(afterMs ?? 60_000, 60_000) };
    return afterMs === undefined ? { next: "done" } : { next: "later", afterMs };
  }

  /** A rollout can ask steps of the Secret, and each may move the rollout on. */
  async #converge(resource: Resource): Promise<{ sync: SyncResult; progress: Progress }> {
    let sync = await this.#sync(resource);
    let progress = await this.#advance(resource, sync, { mayGoBack: true });
    for (let steps = 0; progress.step && steps < MOST_STEPS; steps++) {
      const { step, summary } = progress;
      const before = sync.written?.applied.record;
      sync = await this.#sync(resource, step);
      const after = sync.written?.applied.record;
      const moved =
        after?.change.revision !== before?.change.revision || after?.candidate?.mark !== before?.candidate?.mark;
      if (step.do === "rollBack" && after && moved) this.#announceRollback(resource, summary);
      // A promotion that could not be written is tried again after a backoff.
      if (step.do === "promote" && !moved) return { sync, progress: { summary, retry: true } };
      progress = await this.#advance(resource, sync, { summary, mayGoBack: step.do !== "rollBack" });
    }
    return { sync, progress: progress.step ? { ...progress, retry: true } : progress };
  }

  /** Returns when to look again. It reads the status that this run has written, since the policy goes by that. */
  async #releaseCandidates(key: string): Promise<number | undefined> {
    const { resources, history, candidateUse, targets, clock } = this.#context;
    const resource = resources.get(key);
    if (!resource) return undefined;
    const closed = history.candidates(resource).filter((name) => name !== resource.status.candidate?.secretName);
    if (closed.length > 0) this.rolling.add(key);
    const { unused, wakeAt } = await candidateUse.unused(resource, closed);
    await targets.release(resource, unused);
    return unused.length > 0 ? clock.wall() : wakeAt;
  }

  #announceRollback(resource: Resource, summary: Summary | undefined): void {
    this.#context.metrics.rollbacks.inc();
    if (summary)
      this.#announce(resource, { type: "Warning", reason: "RolloutFailed", message: failedNote(summary.status) });
  }

  async #sync(resource: Resource, step?: Step): Promise<SyncResult> {
    const result = await syncSecret(this.#context, resource, step);
    const { effect, applied } = result.written ?? {};
    if (applied?.record.rollout) this.rolling.add(keyOf(resource));
    else this.rolling.delete(keyOf(resource));
    if (effect === "repaired") {
      this.#announce(resource, {
        type: "Normal",
        reason: "Repaired",
        message: `Secret ${applied?.secretName} was edited or deleted, and has been put right.`,
      });
    }
    return result;
  }

  /** `summary` is from earlier in this run, and so newer than the status. */
  async #advance(
    resource: Resource,
    { written, verdict, handled, history }: SyncResult,
    { summary, mayGoBack }: { summary?: Summary; mayGoBack: boolean },
  ): Promise<Progress> {
    const { rollouts, planner } = this.#context;
    if (!written) return { summary: undefined };
    const { record } = written.applied;
    const landed = record.rollout && planner.withLanding(resource, record.rollout);
    if (landed !== record.rollout) return { summary, step: { do: "record", rollout: landed } };
    const kept = history.some(({ revision }) => revision === record.rollout?.from);
    return rollouts.advance({
      resource,
      record,
      reported: summary?.status ?? resource.status.rollout,
      settled: verdict !== undefined,
      retried: !summary && handled.retryAt !== undefined && handled.retryAt !== resource.status.lastHandledRetry,
      hasWayBack: mayGoBack && (kept || record.candidate !== undefined),
    });
  }

  async #report(resource: Resource, status: Status): Promise<void> {
    await this.#context.resources.writeStatus(this.#context.client, resource, status);
    for (const transition of transitions(resource.status, status)) this.#announce(resource, transition);
  }

  async #reportOutage(key: string, verdict: Verdict, first: boolean): Promise<void> {
    const { resources, clock } = this.#context;
    const resource = resources.get(key);
    if (!resource?.ours || resource.spec.suspend) return;
    await this.#report(resource, failedStatus(resource, verdict, timestamp(clock.wall()))).catch((error: unknown) => {
      // The status may be the very thing that cannot be written.
      if (first && !hasStatus(error, 404, 409)) this.#announce(resource, { type: "Warning", ...verdict });
    });
  }

  #announce(resource: Resource, transition: Transition): void {
    const { type, reason, message } = transition;
    this.#context.events.record({ about: referenceTo(resource), ...transition });
    this.#context.log[type === "Warning" ? "warn" : "info"]({ resource: keyOf(resource), reason }, message);
  }
}

function failedNote({ revision, workloads }: NonNullable<Status["rollout"]>): string {
  const failed = workloads.find(({ state }) => state === "Failed");
  return `The rollout of revision ${revision} has failed. ${failed?.kind} ${failed?.name}: ${failed?.message}`;
}
