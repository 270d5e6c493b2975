import { isDeepStrictEqual } from "node:util";
import type { Rendered } from "../api/content.ts";
import { Failure } from "../api/reasons.ts";
import type { Resource } from "../api/resource.ts";
import { readCredentials, type SecretReader, type SourceCredentials } from "./credentials.ts";
import { Poller, type PollerContext } from "./poller.ts";

/** The values of `requested-at` and `retry-at`. */
export interface Requests {
  requestedAt: string | undefined;
  retryAt: string | undefined;
}

/** Webhooks that await their fetch: when the oldest came, in ms since 1970, and the tick of the newest. */
export interface Webhook {
  at: number;
  tick: number;
}

export interface SourceResult {
  /** Undefined while the first fetch for this spec and these credentials is under way. */
  rendered: Rendered | undefined;
  /** The requests that `rendered` answers. */
  handled: Requests;
  webhook?: Webhook;
}

const sameCredentials = (a: readonly SourceCredentials[], b: readonly SourceCredentials[]): boolean =>
  a.every((each, index) => isDeepStrictEqual(each, b[index]));

/** One resource's hold on its documents. It replaces the poller when spec or credentials change, and passes requests on to it. */
export class Subscription {
  readonly #context: PollerContext;
  readonly #wake: (urgent: boolean) => void;
  #poller: Poller | undefined;
  #lastSuccess: number | undefined;
  #asked: (Requests & { tick: number }) | undefined;
  #notifiedAt: string | undefined;
  #webhook: Webhook | undefined;
  #announced = false;

  constructor(context: PollerContext, wake: (urgent: boolean) => void) {
    this.#context = context;
    this.#wake = wake;
  }

  get lastSuccess(): number | undefined {
    return this.#poller?.lastSuccess ?? this.#lastSuccess;
  }

  get owesWebhook(): boolean {
    return this.#webhook !== undefined;
  }

  onWebhook(wallMs: number): void {
    if (this.#poller) {
      this.#webhook = { at: this.#webhook?.at ?? wallMs, tick: this.#poller.ask(true) };
    } else {
      // The next poller starts with a fetch. It need only overtake the others that a new leader has queued.
      this.#announced = true;
      this.#wake(true);
    }
  }

  /** The result that carried this webhook has been applied. */
  webhookDone(webhook: Webhook): void {
    if (this.#webhook === webhook) this.#webhook = undefined;
  }

  async read(resource: Resource, secrets: SecretReader): Promise<SourceResult> {
    const { requestedAt, retryAt, notifiedAt, status } = resource;
    let poller: Poller;
    try {
      poller = this.#pollerFor(resource, await readCredentials(secrets, resource));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      this.stop();
      return { rendered: { failure: error }, handled: { requestedAt, retryAt } };
    }
    if (notifiedAt !== this.#notifiedAt) {
      this.#notifiedAt = notifiedAt;
      this.onWebhook(Date.parse(notifiedAt ?? "") || this.#context.clock.wall());
    }
    let asked = this.#asked;
    if (!asked || asked.requestedAt !== requestedAt || asked.retryAt !== retryAt) {
      asked = { requestedAt, retryAt, tick: poller.ask(true) };
      this.#asked = asked;
    }
    const earlier = { requestedAt: status.lastHandledRequest, retryAt: status.lastHandledRetry };
    const webhook = this.#webhook && poller.answered >= this.#webhook.tick ? this.#webhook : undefined;
    return { rendered: poller.result, handled: poller.answered >= asked.tick ? asked : earlier, webhook };
  }

  /** Drops what was fetched. The next `read` starts over. */
  stop(): void {
    this.#lastSuccess = this.lastSuccess;
    this.#poller?.close();
    this.#poller = undefined;
    this.#webhook = undefined;
  }

  #pollerFor(resource: Resource, credentials: SourceCredentials[]): Poller {
    const { spec, status, generation, requestedAt, retryAt, notifiedAt } = resource;
    const old = this.#poller;
    if (old?.spec === spec && sameCredentials(old.credentials, credentials)) return old;
    // The new one comes first, so that a document that both read keeps its Retry-After and its stretched key.
    const poller = new Poller(this.#context, spec, credentials, this.#wake);
    this.stop();
    this.#poller = poller;
    // After a start, resources that nobody has touched are only polled.
    const untouched =
      !this.#asked &&
      !this.#announced &&
      status.observedGeneration === generation &&
      (!requestedAt || status.lastHandledRequest === requestedAt);
    this.#asked = { requestedAt, retryAt, tick: poller.ask(!untouched) };
    this.#notifiedAt = notifiedAt;
    return poller;
  }
}
