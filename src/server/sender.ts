import { ConnectionError, type ConnectionOptions, HttpClient, TIMED_OUT } from "../http/client.ts";
import { proxyChooser } from "../http/proxy.ts";
import { errorCode } from "../occson/error-code.ts";
import { signWebhook } from "../occson/signature.ts";
import type { Receiver } from "./tables/outbox.ts";
import { STORE_WEBHOOK } from "./tables/store-webhook.ts";

export interface SenderOptions extends ConnectionOptions {
  timeoutMs?: number;
  /** The only origins that are called. If it is absent, any is. */
  origins?: readonly string[];
  /** The present signing secret of the store's own webhook, if there is one. */
  storeSecret?: () => string | undefined;
}

export const isAllowedReceiver = (url: string, origins: SenderOptions["origins"]): boolean =>
  origins === undefined || origins.includes(URL.parse(url)?.origin ?? "");

/** Posts signed webhooks. It follows no redirect. */
export class Sender {
  readonly #http: HttpClient;
  readonly #timeoutMs: number;
  readonly #origins: SenderOptions["origins"];
  readonly #storeSecret: SenderOptions["storeSecret"];

  constructor({ timeoutMs = 10_000, proxyEnv, ca, origins, storeSecret }: SenderOptions = {}) {
    this.#origins = origins;
    this.#storeSecret = storeSecret;
    this.#timeoutMs = timeoutMs;
    this.#http = new HttpClient(proxyChooser(proxyEnv), { ca });
  }

  /** Gives nothing if the receiver answered 2xx, else a fixed cause. Never rejects. */
  async send(receiver: Receiver, body: string, nowMs: number): Promise<string | undefined> {
    const { url } = receiver;
    // The webhook may be older than the limit, or come from a command that knows nothing of it.
    if (!isAllowedReceiver(url, this.#origins)) return "origin not allowed";
    const secret = receiver.id === STORE_WEBHOOK ? this.#storeSecret?.() : receiver.secret;
    if (secret === undefined) return "no signing secret yet";
    const timestamp = Math.floor(nowMs / 1000);
    const headers = {
      "content-type": "application/json",
      "user-agent": "occson-operator",
      "x-occson-timestamp": timestamp,
      "x-occson-signature": signWebhook(body, secret, timestamp),
    };
    let status = 0;
    const onResponse = ({ statusCode = 0 }): void => {
      status = statusCode;
    };
    try {
      await this.#http.send(new URL(url), { method: "POST", headers, body, timeoutMs: this.#timeoutMs, onResponse });
    } catch (error) {
      if (errorCode(error) === TIMED_OUT) return "ETIMEDOUT";
      if (!status) return error instanceof ConnectionError ? error.message : errorCode(error);
    }
    return status >= 200 && status < 300 ? undefined : `HTTP ${status}`;
  }

  close(): void {
    this.#http.close();
  }
}
