import { Failure } from "../api/reasons.ts";
import type { SyncRecord } from "../api/records.ts";
import type { Resource } from "../api/resource.ts";
import type { Warning } from "../api/types.ts";
import type { Client } from "../kube/client.ts";
import { backoff, type Clock, pause } from "../kube/clock.ts";
import { ApiError } from "../kube/errors.ts";
import type { History, Revision } from "./history.ts";
import type { Observed } from "./observe.ts";
import type { Plan } from "./plan.ts";
import { historyRefusal, isOverQuota, Refused } from "./refused.ts";
import { surplus } from "./retention.ts";
import type { Written } from "./write.ts";

interface Context {
  client: Client;
  clock: Clock;
  history: History;
}

/** A revision that the cluster would not take. It waits in memory for another try. */
interface Unkept extends Revision {
  error: Failure | ApiError;
  tries: number;
  /** The next try is due at this time on the clock, or at the next generation of the spec. */
  retryAt: number;
  generation: number;
}

/** A quota counts a deleted Secret until its controller has caught up, so a revision that takes the place waits for that. */
const QUOTA_WAITS_MS = [50, 100, 200, 400, 800];

const FIRST_RETRY_MS = 500;
const MOST_RETRY_MS = 60_000;

const rollsBack = ({ spec }: Resource): boolean =>
  spec.rollout?.onFailure === "Rollback" && spec.pinnedRevision === undefined;

/**
 * Keeps one resource's earlier contents. A revision that cannot be kept holds a write back only if that would destroy
 * adopted data, or leave `Rollback` with no way back.
 */
export class Keeper {
  readonly #context: Context;
  #unkept: Unkept | undefined;

  constructor(context: Context) {
    this.#context = context;
  }

  /** Keeps what the write replaces, or the candidate that it opens. Call it before the restarts are planned, since it can be slow. */
  async keepReplaced({ resource, applied }: Observed, { record, changed, adopted, candidate }: Plan): Promise<void> {
    const { history } = this.#context;
    if (changed && applied?.content && !history.has(resource, applied.record.change.revision)) {
      const { change } = applied.record;
      // The revision that the present content was restored from is a way back too, should the copy fail.
      const unwanted = surplus(
        resource,
        record,
        [change, ...history.list(resource)],
        rollsBack(resource) ? change.restores : undefined,
      );
      if (!unwanted.includes(change.revision)) {
        const unkept = await this.#keepOrRemember(resource, { change, content: applied.content }, unwanted);
        // An outage gets one more try before the change goes on without its history. A way back does not wait for that.
        if (unkept?.error instanceof ApiError && unkept.tries === 1 && !record.change.restores) throw unkept.error;
      }
    }
    // An earlier try may have left a candidate that a policy altered. Reading takes such a one out of the history.
    if (candidate && record.candidate?.mark !== applied?.record.candidate?.mark)
      await history.read(resource, candidate.change.revision);
    if (candidate && !history.has(resource, candidate.change.revision)) {
      const unwanted = surplus(resource, record, [candidate.change, ...history.list(resource)]);
      const error = await this.#keep(resource, candidate, unwanted);
      if (error) throw heldBack("Under Canary it needs a Secret of its own first.", error);
    }
    if (adopted && !history.has(resource, adopted.change.revision)) {
      const error = await this.#keep(resource, adopted, []);
      if (error) throw heldBack("The Secret's present data must be kept in the history before it is replaced.", error);
    }
  }

  /** Returns a plan whose rollout has a kept revision to go back to, if it needs one. */
  async secureWayBack({ resource, applied }: Observed, plan: Plan): Promise<Plan> {
    const { history } = this.#context;
    const { rollout } = plan.record;
    if (!plan.changed || !rollsBack(resource) || !rollout || rollout.rollback || !applied?.content) return plan;
    const { change } = applied.record;
    if (rollout.from !== change.revision || history.has(resource, change.revision)) return plan;
    if (history.has(resource, change.restores))
      return { ...plan, record: { ...plan.record, rollout: { ...rollout, from: change.restores } } };
    const tried = this.#unkept?.change.revision === change.revision ? this.#unkept : undefined;
    const unkept = tried ?? (await this.#keepOrRemember(resource, { change, content: applied.content }, []));
    if (!unkept) return plan;
    // The next run must try again, even if the limit leaves the revision no place of its own.
    this.#unkept = undefined;
    throw heldBack(
      `Revision ${change.revision} must be kept in the history first, as the way back for onFailure: Rollback.`,
      unkept.error,
    );
  }

  /** Prunes the history, and tries again to keep what is missing from it. */
  async tidy(resource: Resource, { record, content }: Written["applied"]): Promise<void> {
    const { history, clock } = this.#context;
    const { change } = record;
    const pinned = resource.spec.pinnedRevision === change.revision && !history.has(resource, change.revision);
    if (pinned && this.#unkept?.change.revision !== change.revision)
      await this.#keepOrRemember(resource, { change, content }, []);
    else if (!pinned && !this.#isMissing(resource, record)) this.#unkept = undefined;

    const unkept = this.#unkept;
    const unwanted = surplus(resource, record, [...(unkept ? [unkept.change] : []), ...history.list(resource)]);
    if (unkept && (clock.now() >= unkept.retryAt || resource.generation !== unkept.generation))
      await this.#keepOrRemember(resource, unkept, unwanted);
    for (const revision of unwanted) await history.remove(resource, revision);
    await history.takeBackAll(resource);
  }

  /** Hands candidates that no pod names over to the history. Only a limit of 0 leaves no place for the current one. */
  async release(resource: Resource, names: readonly string[]): Promise<void> {
    const { history } = this.#context;
    const { revisionHistoryLimit, pinnedRevision } = resource.spec;
    for (const name of names) {
      const revision = await history.release(resource, name);
      if (
        revisionHistoryLimit === 0 &&
        revision &&
        revision === resource.status.revision &&
        revision !== pinnedRevision
      )
        await history.remove(resource, revision);
    }
  }

  /** A change has gone through, so whatever refused its revision may have ended too. The backoff starts over. */
  afterChange(): void {
    if (this.#unkept) this.#unkept = { ...this.#unkept, tries: 0, retryAt: this.#context.clock.now() + FIRST_RETRY_MS };
  }

  /** When the next try is due, in ms since 1970. */
  get wakeAt(): number | undefined {
    const { clock } = this.#context;
    return this.#unkept && clock.wall() + this.#unkept.retryAt - clock.now();
  }

  get warning(): Warning | undefined {
    if (!this.#unkept) return undefined;
    const { change, error } = this.#unkept;
    const cause =
      error instanceof Failure ? error.message : "The API server fails to store it. Check admission webhooks.";
    return {
      source: "history",
      reason: "RevisionNotKept",
      message: `Revision ${change.revision} is not kept in the history, so there is no going back to it. ${cause}`,
    };
  }

  #isMissing(resource: Resource, record: SyncRecord): boolean {
    const { history } = this.#context;
    const change = this.#unkept?.change;
    if (!change || change.revision === record.change.revision || history.has(resource, change.revision)) return false;
    return !surplus(resource, record, [change, ...history.list(resource)]).includes(change.revision);
  }

  async #keepOrRemember(
    resource: Resource,
    { change, content }: Revision,
    unwanted: number[],
  ): Promise<Unkept | undefined> {
    const { clock } = this.#context;
    const tries = this.#unkept?.change.revision === change.revision ? this.#unkept.tries + 1 : 1;
    const error = await this.#keep(resource, { change, content }, unwanted);
    const retryAt = clock.now() + backoff(clock, tries, FIRST_RETRY_MS, MOST_RETRY_MS);
    this.#unkept = error && { change, content, error, tries, retryAt, generation: resource.generation };
    return this.#unkept;
  }

  /** Prunes first, so that a quota need have no spare place. Returns what went wrong. */
  async #keep(resource: Resource, revision: Revision, unwanted: number[]): Promise<Failure | ApiError | undefined> {
    const { history, clock, client } = this.#context;
    const pruned = unwanted.filter((each) => history.has(resource, each));
    // Tidying up reports a revision that cannot be removed.
    await Promise.allSettled(pruned.map((each) => history.remove(resource, each)));
    const waits = pruned.length > 0 ? [...QUOTA_WAITS_MS] : [];
    for (;;) {
      try {
        await history.keep(resource, revision);
        return undefined;
      } catch (error) {
        if (error instanceof Failure) return error;
        if (!(error instanceof ApiError)) throw error;
        const wait = isOverQuota(error) && waits.shift();
        if (!wait) return historyRefusal(error) ?? error;
        await pause(clock, wait, client.signal);
      }
    }
  }
}

function heldBack(why: string, error: Failure | ApiError): Error {
  return error instanceof Failure
    ? new Refused(error.reason, `The change is held back. ${why} ${error.message}`)
    : new ApiError(`${why} ${error.message}`, error.status);
}
