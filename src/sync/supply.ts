import { Failure } from "../api/reasons.ts";
import type { Resource } from "../api/resource.ts";
import { readCredentials, type SourceCredentials } from "./credentials.ts";
import { Feed, type FeedContext } from "./feed.ts";
import type { Opened } from "./opener.ts";
import type { SecretCache } from "./secret-cache.ts";

/** The values of `requested-at` and `retry-at`. */
export interface Requests {
  requestedAt: string | undefined;
  retryAt: string | undefined;
}

/** Webhooks that await their fetch: when the oldest came, in ms since 1970, and the tick of the newest. */
interface Webhook {
  at: number;
  tick: number;
}

export interface Offer {
  /** Undefined while the first fetch for this spec and these credentials is under way. */
  opened: Opened | undefined;
  /** The requests that `opened` answers. */
  handled: Requests;
  webhook?: Webhook;
}

const sameCredentials = (a: readonly SourceCredentials[], b: readonly SourceCredentials[]): boolean =>
  a.every(
    ({ token, passphrase, salt }, index) =>
      token === b[index]?.token && passphrase === b[index].passphrase && salt === b[index].salt,
  );

/** What Occson offers one resource. It replaces the feed when spec or credentials change, and passes requests on to it. */
export class Supply {
  readonly #context: FeedContext;
  readonly #wake: (urgent: boolean) => void;
  #feed: Feed | undefined;
  #lastSuccess: number | undefined;
  #asked: (Requests & { tick: number }) | undefined;
  #notifiedAt: string | undefined;
  #webhook: Webhook | undefined;
  #announced = false;

  constructor(context: FeedContext, wake: (urgent: boolean) => void) {
    this.#context = context;
    this.#wake = wake;
  }

  get lastSuccess(): number | undefined {
    return this.#feed?.lastSuccess ?? this.#lastSuccess;
  }

  get owesWebhook(): boolean {
    return this.#webhook !== undefined;
  }

  onWebhook(wallMs: number): void {
    if (this.#feed) {
      this.#webhook = { at: this.#webhook?.at ?? wallMs, tick: this.#feed.ask(true) };
    } else {
      // The next feed starts with a fetch. It need only overtake the others that a new leader has queued.
      this.#announced = true;
      this.#wake(true);
    }
  }

  /** The offer that carried this webhook has been applied. */
  webhookDone(webhook: Webhook): void {
    if (this.#webhook === webhook) this.#webhook = undefined;
  }

  async offer(resource: Resource, secrets: SecretCache): Promise<Offer> {
    const { requestedAt, retryAt, notifiedAt, status } = resource;
    let feed: Feed;
    try {
      feed = this.#feedFor(resource, await readCredentials(secrets, resource));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      this.stop();
      return { opened: { failure: error }, handled: { requestedAt, retryAt } };
    }
    if (notifiedAt !== this.#notifiedAt) {
      this.#notifiedAt = notifiedAt;
      this.onWebhook(Date.parse(notifiedAt ?? "") || this.#context.clock.wall());
    }
    let asked = this.#asked;
    if (!asked || asked.requestedAt !== requestedAt || asked.retryAt !== retryAt) {
      asked = { requestedAt, retryAt, tick: feed.ask(true) };
      this.#asked = asked;
    }
    const earlier = { requestedAt: status.lastHandledRequest, retryAt: status.lastHandledRetry };
    const webhook = this.#webhook && feed.served >= this.#webhook.tick ? this.#webhook : undefined;
    return { opened: feed.result, handled: feed.served >= asked.tick ? asked : earlier, webhook };
  }

  /** Drops what was fetched. The next `offer` starts over. */
  stop(): void {
    this.#lastSuccess = this.lastSuccess;
    this.#feed?.close();
    this.#feed = undefined;
    this.#webhook = undefined;
  }

  #feedFor(resource: Resource, credentials: SourceCredentials[]): Feed {
    const { spec, status, generation, requestedAt, retryAt, notifiedAt } = resource;
    const old = this.#feed;
    if (old?.spec === spec && sameCredentials(old.credentials, credentials)) return old;
    // The new one comes first, so that a document that both read keeps its Retry-After and its stretched key.
    const feed = new Feed(this.#context, spec, credentials, this.#wake);
    this.stop();
    this.#feed = feed;
    // After a start, resources that nobody has touched are only polled.
    const untouched =
      !this.#asked &&
      !this.#announced &&
      status.observedGeneration === generation &&
      (!requestedAt || status.lastHandledRequest === requestedAt);
    this.#asked = { requestedAt, retryAt, tick: feed.ask(!untouched) };
    this.#notifiedAt = notifiedAt;
    return feed;
  }
}
