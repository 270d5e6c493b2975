import type { Failure } from "../api/reasons.ts";
import type { Clock } from "../kube/clock.ts";
import type { FetchPool } from "./fetch-pool.ts";

/** What Occson answered. Fetches with equal answers share one object, so `===` tells that nothing changed. */
export type Answer = { ciphertext: string; failure?: undefined } | { failure: Failure; ciphertext?: undefined };

export interface Fetched {
  answer: Answer;
  /** When the fetch started: as a tick, which orders it against requests, and on the clock. */
  tick: number;
  at: number;
  /** Occson asked not to be called before this. */
  retryAt: number;
}

export interface FetchContext {
  clock: Clock;
  pool: FetchPool;
  /** A number greater than any before it. */
  tick(): number;
}

interface Round extends PromiseWithResolvers<Fetched> {
  urgent: boolean;
}

/** A flood of requests costs this many fetches at once, and then one for each interval. */
const BURST = 5;
const INTERVAL_MS = 500;

/**
 * One origin, path and token, for all resources that read it. Its fetches never overlap, because two in flight
 * could be answered out of order and take a Secret back to older content.
 */
export class SharedDocument {
  users = 0;
  readonly #context: FetchContext;
  readonly #fetch: (signal: AbortSignal) => Promise<Answer>;
  #last: Fetched | undefined;
  #running: (Round & { tick: number; abort: AbortController }) | undefined;
  #next: Round | undefined;
  /** When the burst will be whole again. */
  #restedAt = 0;
  #cancelWait: (() => void) | undefined;

  constructor(context: FetchContext, fetch: (signal: AbortSignal) => Promise<Answer>) {
    this.#context = context;
    this.#fetch = fetch;
  }

  /** The result of a fetch that started after the tick `after`, or the last one while Retry-After holds. Never rejects. */
  get(after: number, urgent: boolean): Fetched | Promise<Fetched> {
    const [last, running] = [this.#last, this.#running];
    if (last && (last.tick > after || last.retryAt > this.#context.clock.now())) return last;
    if (running && running.tick > after) {
      running.urgent ||= urgent;
      return running.promise;
    }
    const next = this.#next ?? { ...Promise.withResolvers<Fetched>(), urgent };
    this.#next = next;
    next.urgent ||= urgent;
    // A poll may hang for 30 s. Its readers lose nothing by joining the next fetch.
    if (urgent && running?.urgent === false) running.abort.abort();
    this.#schedule();
    return next.promise;
  }

  close(): void {
    this.#next = undefined;
    this.#cancelWait?.();
    this.#context.pool.remove(this.#job);
    this.#running?.abort.abort();
  }

  #schedule(): void {
    const { clock, pool } = this.#context;
    if (!this.#next || this.#running || this.#cancelWait) return;
    if (this.#last && this.#last.retryAt > clock.now()) {
      this.#next.resolve(this.#last);
      this.#next = undefined;
      return;
    }
    const wait = this.#restedAt - (BURST - 1) * INTERVAL_MS - clock.now();
    if (wait <= 0) {
      pool.add(this.#job, this.#next.urgent);
      return;
    }
    this.#cancelWait = clock.after(wait, () => {
      this.#cancelWait = undefined;
      this.#schedule();
    });
  }

  readonly #job = async (): Promise<void> => {
    const { clock, tick } = this.#context;
    if (!this.#next) return;
    const [round, at] = [{ ...this.#next, tick: tick(), abort: new AbortController() }, clock.now()];
    this.#running = round;
    this.#next = undefined;
    this.#restedAt = Math.max(this.#restedAt, at) + INTERVAL_MS;

    const answer = await this.#fetch(round.abort.signal);
    this.#running = undefined;
    if (round.abort.signal.aborted) {
      const successor = this.#next as Round | undefined;
      if (successor) round.resolve(successor.promise);
    } else {
      const asked = answer.failure?.retryAfterMs ?? 0;
      const before = this.#last?.answer;
      const same =
        before && before.ciphertext === answer.ciphertext && before.failure?.message === answer.failure?.message;
      this.#last = { answer: same ? before : answer, tick: round.tick, at, retryAt: asked && clock.now() + asked };
      round.resolve(this.#last);
    }
    this.#schedule();
  };
}
