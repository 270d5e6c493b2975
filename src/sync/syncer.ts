import { DEFAULTS } from "../api/defaults.ts";
import { Failure } from "../api/reasons.ts";
import { type Resource, targetName } from "../api/resource.ts";
import type { HistoryEntry, Warning } from "../api/types.ts";
import { ApiError } from "../kube/errors.ts";
import { keyOf, pathOf, SECRETS } from "../kube/objects.ts";
import type { Logger } from "../telemetry/logger.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import { type Choice, choose, type Verdict } from "./choose.ts";
import { type Facts, merges } from "./conflicts.ts";
import { credentialSecrets } from "./credentials.ts";
import type { FeedContext } from "./feed.ts";
import { establish, type Known, recordsOf } from "./known.ts";
import { Refused } from "./refused.ts";
import { type Offer, type Requests, Supply } from "./supply.ts";
import { type WriterContext, type Written, writeSecret } from "./writer.ts";

export interface SyncContext extends WriterContext, FeedContext {
  log: Logger;
  metrics: Metrics;
  rivalsOf(resource: Resource): Resource[];
  wake(key: string, urgent: boolean): void;
}

/** What the rollout asks of the Secret. */
export type Step = { do: "finish" } | { do: "rollBack"; failedWorkload: string };

export interface SyncResult {
  /** Undefined while Occson has yet to answer. */
  verdict: Verdict | undefined;
  /** Undefined unless the Secret is known to be right. */
  written: Written | undefined;
  warnings: Warning[] | undefined;
  history: HistoryEntry[];
  handled: Requests;
  /** Something failed that only trying again can mend. */
  retry: boolean;
}

interface State {
  uid: string;
  supply: Supply;
  served: Known | undefined;
  /** A Secret that a rename has left behind. */
  abandoned: string | undefined;
}

/** Resource to Secret: gathers the facts, chooses the content, writes it, and tidies up. */
export class Syncer {
  readonly #context: SyncContext;
  readonly #states = new Map<string, State>();

  constructor(context: SyncContext) {
    this.#context = context;
  }

  /** Throws an ApiError if it should simply be run again. */
  async sync(resource: Resource, step?: Step): Promise<SyncResult> {
    const { digester, history, clock, metrics } = this.#context;
    const state = this.#stateOf(resource);
    const { facts, offer } = await this.#gather(resource, state);
    const failedWorkload = step?.do === "rollBack" ? step.failedWorkload : undefined;
    const choice = await choose({ resource, known: facts.known, offer, failedWorkload }, digester, history);
    const { written, failure } = await this.#apply(facts, choice, step?.do === "finish");

    if (offer.webhook) {
      if (written?.effect === "changed")
        metrics.webhookToSecret.observe(Math.max(0, clock.wall() - offer.webhook.at) / 1000);
      state.supply.webhookDone(offer.webhook);
    }
    if (written) {
      const lastName =
        facts.known?.secretName === written.served.secretName ? resource.status.secretName : facts.known?.secretName;
      if (lastName !== written.served.secretName) state.abandoned ??= lastName;
      state.served = written.served;
    }
    const tidied = !written || (await this.#tidy(resource, state, written.served));
    return {
      verdict: choice.content ? (failure ?? choice.verdict) : choice.verdict,
      written,
      warnings: offer.opened?.failure ? undefined : offer.opened?.warnings,
      history: history.list(resource),
      handled: offer.handled,
      retry: !tidied || failure instanceof Refused,
    };
  }

  onWebhook(resource: Resource): void {
    // Only a run may replace a state, since one may be using it now.
    const state = this.#states.get(keyOf(resource)) ?? this.#stateOf(resource);
    state.supply.onWebhook(this.#context.clock.wall());
  }

  /** When all of a resource's sources were last fetched, in ms since 1970. */
  lastSuccess(key: string): number | undefined {
    return this.#states.get(key)?.supply.lastSuccess;
  }

  /** Stops fetching, but remembers the content, so that drift during a suspension is still told from a change. */
  suspend(resource: Resource): void {
    this.#states.get(keyOf(resource))?.supply.stop();
    this.#context.secrets.use(keyOf(resource), resource.namespace, []);
  }

  /** Returns whether a webhook for it was left unanswered. */
  forget(key: string): boolean {
    const supply = this.#states.get(key)?.supply;
    const unanswered = supply?.owesWebhook ?? false;
    supply?.stop();
    this.#states.delete(key);
    this.#context.secrets.use(key, "", []);
    return unanswered;
  }

  #stateOf(resource: Resource): State {
    const key = keyOf(resource);
    const known = this.#states.get(key);
    if (known?.uid === resource.uid) return known;
    this.forget(key);
    const supply = new Supply(this.#context, (urgent) => this.#context.wake(key, urgent));
    const state = { uid: resource.uid, supply, served: undefined, abandoned: undefined };
    this.#states.set(key, state);
    return state;
  }

  async #gather(resource: Resource, state: State): Promise<{ facts: Facts; offer: Offer }> {
    const { secrets, digester, history, rivalsOf } = this.#context;
    const { namespace, spec, status, requestedAt, retryAt } = resource;
    const name = targetName(resource);
    const pinned = spec.pinnedRevision !== undefined;
    secrets.use(keyOf(resource), namespace, [name, ...(pinned ? [] : credentialSecrets(spec))]);

    const look = async (hopeAbsent: boolean): Promise<Facts> => {
      const live = await secrets.read(namespace, name, hopeAbsent);
      const writers = recordsOf(live);
      const stored = writers.find((record) => record.resource === resource.name);
      const known = await establish({ resource, remembered: state.served, live, stored }, digester, history);
      // Another replica has written since we did, and what we fetched before that may be older than what it wrote.
      if (state.served && state.served.record.change.revision !== known?.record.change.revision) state.supply.stop();
      state.served = known;
      return { resource, live, writers, stored, known, rivals: rivalsOf(resource) };
    };
    const isNew =
      !state.served && !status.revision && !pinned && !merges(resource) && history.list(resource).length === 0;
    const facts = await look(isNew);
    if (pinned) {
      state.supply.stop();
      return { facts, offer: { opened: undefined, handled: { requestedAt, retryAt } } };
    }
    const offer = await state.supply.offer(resource, secrets);
    // With nothing to write, no POST will show that a restored resource has a Secret already.
    return { facts: isNew && offer.opened?.failure ? await look(false) : facts, offer };
  }

  /** Writes the chosen content. If there is none, or it cannot be written, keeps the last good content in place. */
  async #apply(facts: Facts, choice: Choice, rolledOut: boolean): Promise<{ written?: Written; failure?: Failure }> {
    const { resource, known } = facts;
    const lastGood = known?.secretName === targetName(resource) ? known.content : undefined;
    const attempts = choice.content ? [{ ...choice, content: choice.content }] : [];
    if (lastGood && lastGood !== choice.content) {
      attempts.push({
        ...choice,
        content: lastGood,
        refused: choice.rollback ? known?.record.refused : choice.refused,
        rollback: false,
      });
    }
    let failure: Failure | undefined;
    for (const wanted of attempts) {
      try {
        return { written: await writeSecret(this.#context, facts, { ...wanted, rolledOut }), failure };
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        failure ??= error;
      }
    }
    return { failure };
  }

  /** Returns false if something is left for another try. It never holds up the status or the restarts. */
  async #tidy(resource: Resource, state: State, { record, secretName }: Known): Promise<boolean> {
    const { spec } = resource;
    const { change, rollout, refused } = record;
    // What a rollback serves and what it refused are both needed again if the Secret or the digest's key is lost.
    const afterRollback = refused && change.restores ? [change.restores, refused.contents[0]?.revision] : [];
    try {
      if (state.abandoned && state.abandoned !== secretName) await this.#deleteIfOwned(resource, state.abandoned);
      state.abandoned = undefined;
      const limit = spec.revisionHistoryLimit ?? DEFAULTS.revisionHistoryLimit;
      await this.#context.history.tidy(resource, change.revision, limit, [
        spec.pinnedRevision,
        rollout?.from,
        ...afterRollback,
      ]);
      return true;
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      this.#context.log.warn({ resource: keyOf(resource) }, `tidying up failed: ${error.message}`);
      return false;
    }
  }

  async #deleteIfOwned(resource: Resource, name: string): Promise<void> {
    const { namespace } = resource;
    const secret = await this.#context.secrets.read(namespace, name);
    if (!secret?.owners.some(({ uid, controller }) => controller && uid === resource.uid)) return;
    await this.#context.client.delete(pathOf(SECRETS, namespace, name), {
      uid: secret.uid,
      resourceVersion: secret.resourceVersion,
    });
  }
}
