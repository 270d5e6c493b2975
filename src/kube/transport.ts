import { type Clock, pause } from "./clock.ts";
import type { Connection } from "./connection.ts";
import { ApiError, hasStatus } from "./errors.ts";
import {
  type Call,
  type ExchangeOptions,
  exchange,
  NoAnswerError,
  SilenceError,
  StaleSocketError,
  UNANSWERED,
} from "./exchange.ts";
import { Limiter } from "./limiter.ts";
import { type Session, Sessions } from "./session.ts";

export interface TransportOptions extends ExchangeOptions {
  clock: Clock;
  maxInFlight?: number;
}

const namespaceOf = ({ path }: Call): string => /\/namespaces\/([^/?]+)/.exec(path)?.[1] ?? "";

const THROTTLED_TRIES = 5;
/** An API server that has just started answers 403 until it has read its roles. */
const STARTING_MS = 15_000;

/** Calls to the API server: so many at once, and again after a 429, a 401 or a stale connection. */
export class Transport {
  readonly #options: TransportOptions;
  readonly #exchangeOptions: ExchangeOptions;
  readonly #sessions: Sessions;
  readonly #inFlight: Limiter;
  /** A 429 holds back every call, since it speaks of us as a client. */
  #throttledUntil = 0;
  /** A 403 before this is no verdict. Infinite while the server is away, since the time counts from its return. */
  #startingUntil = 0;

  constructor(connection: Connection, options: TransportOptions) {
    this.#options = options;
    this.#exchangeOptions = { ...options, onAnswer: (method, code) => this.#onAnswer(method, code) };
    this.#sessions = new Sessions(connection, options.clock);
    this.#inFlight = new Limiter(options.clock, options.maxInFlight ?? 64);
  }

  /** Throws an ApiError, or the signal's reason. A call may be sent twice, so guard each write by a version or a name. */
  send<T>(call: Call): Promise<T> {
    return call.unqueued ? this.#retrying(call) : this.#inFlight.run(() => this.#retrying<T>(call), namespaceOf(call));
  }

  close(): void {
    this.#sessions.close();
  }

  async #retrying<T>(call: Call): Promise<T> {
    const { clock } = this.#options;
    for (let tries = 1; ; tries++) {
      while (!call.unqueued && !call.signal.aborted && this.#throttledUntil > clock.now()) {
        await pause(clock, this.#throttledUntil - clock.now(), call.signal);
      }
      const session = await this.#sessions.get();
      call.signal.throwIfAborted();
      try {
        return await exchange<T>(call, session, this.#exchangeOptions);
      } catch (error) {
        if (error instanceof NoAnswerError) this.#startingUntil = Number.POSITIVE_INFINITY;
        if (hasStatus(error, 403) && clock.now() < this.#startingUntil)
          throw new ApiError(`${error.message} just after an outage, and may still be starting`);
        if (!this.#mayRetry(error, tries, call, session)) throw error;
      }
    }
  }

  #onAnswer(method: string, code: string): void {
    const { clock, onAnswer } = this.#options;
    if (code !== UNANSWERED && this.#startingUntil === Number.POSITIVE_INFINITY)
      this.#startingUntil = clock.now() + STARTING_MS;
    onAnswer?.(method, code);
  }

  #mayRetry(error: unknown, tries: number, call: Call, session: Session): boolean {
    // Its idle neighbours are likely dead too.
    if (error instanceof SilenceError || error instanceof StaleSocketError) session.http.dropIdle();
    if (hasStatus(error, 401)) this.#sessions.refuse(session);
    // An admission webhook can refuse with any code, and speaks only of its own objects.
    if (hasStatus(error, 429) && !error.explain().includes("admission webhook")) {
      const until = this.#options.clock.now() + (error.retryAfterMs ?? 1000);
      this.#throttledUntil = Math.max(this.#throttledUntil, until);
      return !call.unqueued && tries < THROTTLED_TRIES;
    }
    return tries === 1 && (error instanceof StaleSocketError || hasStatus(error, 401));
  }
}
