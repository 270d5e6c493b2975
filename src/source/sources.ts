import type { Resource } from "../api/resource.ts";
import { keyOf } from "../kube/objects.ts";
import type { SecretReader } from "./credentials.ts";
import type { PollerContext } from "./poller.ts";
import { type SourceResult, Subscription, type Webhook } from "./subscription.ts";

export interface SourcesContext extends PollerContext {
  secrets: SecretReader;
  /** Queues the resource, because a fetch has brought news. */
  wake(key: string, urgent: boolean): void;
}

/** The source step: it turns each resource's documents into content, and never waits for Occson to do so. */
export class Sources {
  readonly #context: SourcesContext;
  readonly #byKey = new Map<string, { uid: string; subscription: Subscription }>();

  constructor(context: SourcesContext) {
    this.#context = context;
  }

  /** Returns what the last fetch brought. A pinned resource fetches nothing, so its requests count as handled. */
  async read(resource: Resource): Promise<SourceResult> {
    const subscription = this.#subscriptionOf(resource);
    if (resource.spec.pinnedRevision === undefined) return subscription.read(resource, this.#context.secrets);
    subscription.stop();
    return { rendered: undefined, handled: { requestedAt: resource.requestedAt, retryAt: resource.retryAt } };
  }

  onWebhook(resource: Resource): void {
    // Only a run may replace a subscription, since one may be using it now.
    const subscription = this.#byKey.get(keyOf(resource))?.subscription ?? this.#subscriptionOf(resource);
    subscription.onWebhook(this.#context.clock.wall());
  }

  webhookDone(key: string, webhook: Webhook): void {
    this.#byKey.get(key)?.subscription.webhookDone(webhook);
  }

  /** When all of a resource's sources were last fetched, in ms since 1970. */
  lastSuccess(key: string): number | undefined {
    return this.#byKey.get(key)?.subscription.lastSuccess;
  }

  /** Stops polling and drops what was fetched. The next `read` starts over. */
  stop(key: string): void {
    this.#byKey.get(key)?.subscription.stop();
  }

  /** Returns whether a webhook for the resource was left unanswered. */
  forget(key: string): boolean {
    const unanswered = this.#byKey.get(key)?.subscription.owesWebhook ?? false;
    this.stop(key);
    this.#byKey.delete(key);
    return unanswered;
  }

  #subscriptionOf(resource: Resource): Subscription {
    const key = keyOf(resource);
    const entry = this.#byKey.get(key);
    if (entry?.uid === resource.uid) return entry.subscription;
    this.stop(key);
    const subscription = new Subscription(this.#context, (urgent) => this.#context.wake(key, urgent));
    this.#byKey.set(key, { uid: resource.uid, subscription });
    return subscription;
  }
}
