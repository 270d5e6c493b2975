import { DEFAULTS } from "../api/defaults.ts";
import { type Document, targetName } from "../api/document.ts";
import { Failure } from "../api/reasons.ts";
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
  rivalsOf(document: Document): Document[];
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
  async sync(document: Document, step?: Step): Promise<SyncResult> {
    const { digester, history, clock, metrics } = this.#context;
    const state = this.#stateOf(document);
    const { facts, offer } = await this.#gather(document, state);
    const failedWorkload = step?.do === "rollBack" ? step.failedWorkload : undefined;
    const choice = await choose({ document, known: facts.known, offer, failedWorkload }, digester, history);
    const { written, failure } = await this.#apply(facts, choice, step?.do === "finish");

    if (offer.webhook) {
      if (written?.effect === "changed")
        metrics.webhookToSecret.observe(Math.max(0, clock.wall() - offer.webhook.at) / 1000);
      state.supply.webhookDone(offer.webhook);
    }
    if (written) {
      const lastName =
        facts.known?.secretName === written.served.secretName ? document.status.secretName : facts.known?.secretName;
      if (lastName !== written.served.secretName) state.abandoned ??= lastName;
      state.served = written.served;
    }
    const tidied = !written || (await this.#tidy(document, state, written.served));
    return {
      verdict: choice.content ? (failure ?? choice.verdict) : choice.verdict,
      written,
      warnings: offer.opened?.failure ? undefined : offer.opened?.warnings,
      history: history.list(document),
      handled: offer.handled,
      retry: !tidied || failure instanceof Refused,
    };
  }

  onWebhook(document: Document): void {
    // Only a run may replace a state, since one may be using it now.
    const state = this.#states.get(keyOf(document)) ?? this.#stateOf(document);
    state.supply.onWebhook(this.#context.clock.wall());
  }

  /** When all of a resource's sources were last fetched, in ms since 1970. */
  lastSuccess(key: string): number | undefined {
    return this.#states.get(key)?.supply.lastSuccess;
  }

  /** Stops fetching, but remembers the content, so that drift during a suspension is still told from a change. */
  suspend(document: Document): void {
    this.#states.get(keyOf(document))?.supply.stop();
    this.#context.secrets.use(keyOf(document), document.namespace, []);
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

  #stateOf(document: Document): State {
    const key = keyOf(document);
    const known = this.#states.get(key);
    if (known?.uid === document.uid) return known;
    this.forget(key);
    const supply = new Supply(this.#context, (urgent) => this.#context.wake(key, urgent));
    const state = { uid: document.uid, supply, served: undefined, abandoned: undefined };
    this.#states.set(key, state);
    return state;
  }

  async #gather(document: Document, state: State): Promise<{ facts: Facts; offer: Offer }> {
    const { secrets, digester, history, rivalsOf } = this.#context;
    const { namespace, spec, status, requestedAt, retryAt } = document;
    const name = targetName(document);
    const pinned = spec.pinnedRevision !== undefined;
    secrets.use(keyOf(document), namespace, [name, ...(pinned ? [] : credentialSecrets(spec))]);

    const look = async (hopeAbsent: boolean): Promise<Facts> => {
      const live = await secrets.read(namespace, name, hopeAbsent);
      const writers = recordsOf(live);
      const stored = writers.find(({ resource }) => resource === document.name);
      const known = await establish({ document, remembered: state.served, live, stored }, digester, history);
      // Another replica has written since we did, and what we fetched before that may be older than what it wrote.
      if (state.served && state.served.record.change.revision !== known?.record.change.revision) state.supply.stop();
      state.served = known;
      return { document, live, writers, stored, known, rivals: rivalsOf(document) };
    };
    const isNew =
      !state.served && !status.revision && !pinned && !merges(document) && history.list(document).length === 0;
    const facts = await look(isNew);
    if (pinned) {
      state.supply.stop();
      return { facts, offer: { opened: undefined, handled: { requestedAt, retryAt } } };
    }
    const offer = await state.supply.offer(document, secrets);
    // With nothing to write, no POST will show that a restored resource has a Secret already.
    return { facts: isNew && offer.opened?.failure ? await look(false) : facts, offer };
  }

  /** Writes the chosen content. If there is none, or it cannot be written, keeps the last good content in place. */
  async #apply(facts: Facts, choice: Choice, rolledOut: boolean): Promise<{ written?: Written; failure?: Failure }> {
    const { document, known } = facts;
    const lastGood = known?.secretName === targetName(document) ? known.content : undefined;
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
  async #tidy(document: Document, state: State, { record, secretName }: Known): Promise<boolean> {
    const { spec } = document;
    const { change, rollout, refused } = record;
    // What a rollback serves and what it refused are both needed again if the Secret or the digest's key is lost.
    const afterRollback = refused && change.restores ? [change.restores, refused.contents[0]?.revision] : [];
    try {
      if (state.abandoned && state.abandoned !== secretName) await this.#deleteIfOwned(document, state.abandoned);
      state.abandoned = undefined;
      const limit = spec.revisionHistoryLimit ?? DEFAULTS.revisionHistoryLimit;
      await this.#context.history.tidy(document, change.revision, limit, [
        spec.pinnedRevision,
        rollout?.from,
        ...afterRollback,
      ]);
      return true;
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      this.#context.log.warn({ resource: keyOf(document) }, `tidying up failed: ${error.message}`);
      return false;
    }
  }

  async #deleteIfOwned(document: Document, name: string): Promise<void> {
    const { namespace } = document;
    const secret = await this.#context.secrets.read(namespace, name);
    if (!secret?.owners.some(({ uid, controller }) => controller && uid === document.uid)) return;
    await this.#context.client.delete(pathOf(SECRETS, namespace, name), {
      uid: secret.uid,
      resourceVersion: secret.resourceVersion,
    });
  }
}
