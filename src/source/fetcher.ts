import { Failure, type FailureReason } from "../api/reasons.ts";
import type { Clock } from "../kube/clock.ts";
import { type Address, resolveAddress } from "../occson/address.ts";
import type { DocumentApi } from "../occson/transport.ts";
import type { FetchResult, Metrics } from "../telemetry/metrics.ts";
import { FetchPool } from "./fetch-pool.ts";
import { type Answer, type FetchContext, SharedDocument } from "./shared-document.ts";

export interface FetcherOptions {
  api: DocumentApi;
  apiUrl: string;
  /** Besides that of `apiUrl`. */
  allowedOrigins: readonly string[];
  clock: Clock;
  metrics: Metrics;
}

const RESULTS: Partial<Record<FailureReason, FetchResult>> = {
  DocumentNotFound: "not_found",
  Forbidden: "forbidden",
  PaymentRequired: "payment_required",
  TooLarge: "too_large",
};

/** Hands out documents by origin, path and token, so that equal ones share their fetches and different tokens never do. */
export class Fetcher {
  readonly #options: FetcherOptions;
  readonly #origins: ReadonlySet<string>;
  readonly #context: FetchContext;
  readonly #documents = new Map<string, SharedDocument>();
  #ticks = 0;

  constructor(options: FetcherOptions) {
    this.#options = options;
    this.#origins = new Set([options.apiUrl, ...options.allowedOrigins].map((url) => new URL(url).origin));
    this.#context = { clock: options.clock, pool: new FetchPool(options.clock), tick: () => this.tick() };
  }

  tick(): number {
    return ++this.#ticks;
  }

  /** Throws OriginNotAllowed. */
  resolve(path: string): Address {
    const address = resolveAddress(path, this.#options.apiUrl);
    if (this.#origins.has(address.origin)) return address;
    const remedy =
      "Use a path without a host, or add the origin to the chart's allowedOrigins (the controller's --allow-origin).";
    throw new Failure("OriginNotAllowed", `The origin ${address.origin} is not allowed. ${remedy}`);
  }

  /** Each call needs one `release` of the returned key. */
  acquire(address: Address, token: string): { key: string; document: SharedDocument } {
    const key = `${address.url} ${token}`;
    const document =
      this.#documents.get(key) ?? new SharedDocument(this.#context, (signal) => this.#fetch(address, token, signal));
    this.#documents.set(key, document);
    document.users++;
    return { key, document };
  }

  release(key: string): void {
    const document = this.#documents.get(key);
    if (!document || --document.users > 0) return;
    this.#documents.delete(key);
    document.close();
  }

  async #fetch(address: Address, token: string, signal: AbortSignal): Promise<Answer> {
    const { api, clock, metrics } = this.#options;
    const started = clock.now();
    const answer: Answer = await api.get(address, token, signal).then(
      (ciphertext) => ({ ciphertext }),
      (error) => ({
        failure:
          error instanceof Failure
            ? withChartValues(error)
            : new Failure(
                "SourceUnavailable",
                "The fetch failed, and will be tried again. Check the network and any proxy.",
              ),
      }),
    );
    if (!signal.aborted) {
      metrics.fetches.inc({ result: answer.failure ? (RESULTS[answer.failure.reason] ?? "unavailable") : "success" });
      metrics.fetchTime.observe((clock.now() - started) / 1000);
    }
    return answer;
  }
}

/** The client's advice names variables, which whoever installed the chart sets through its values. */
const CHART_VALUES = Object.entries({
  NODE_EXTRA_CA_CERTS: "With the chart, set ca.configMap or ca.secret.",
  HTTPS_PROXY: "The chart sets them from proxy.https and proxy.noProxy.",
});

function withChartValues(failure: Failure): Failure {
  const advice = CHART_VALUES.find(([variable]) => failure.message.includes(variable))?.[1];
  return advice && failure.reason === "SourceUnavailable"
    ? new Failure(failure.reason, `${failure.message} ${advice}`, { retryAfterMs: failure.retryAfterMs })
    : failure;
}
