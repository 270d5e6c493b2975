import type { Rendered } from "../api/content.ts";
import { DEFAULTS } from "../api/defaults.ts";
import { durationMs } from "../api/duration.ts";
import type { FailureReason } from "../api/reasons.ts";
import type { Spec } from "../api/types.ts";
import { backoff, type Clock } from "../kube/clock.ts";
import type { SourceCredentials } from "./credentials.ts";
import type { Fetcher } from "./fetcher.ts";
import { fetchFailure, type Renderer } from "./renderer.ts";
import type { Fetched, SharedDocument } from "./shared-document.ts";

export interface PollerContext {
  clock: Clock;
  fetcher: Fetcher;
  renderer: Renderer;
}

/** Asking again soon does not mend these. */
const HARD: readonly FailureReason[] = ["Forbidden", "PaymentRequired", "DocumentNotFound", "TooLarge"];
const FIRST_HARD_MS = 15_000;
const FIRST_SOFT_MS = 750;
const MOST_BACKOFF_MS = 15 * 60_000;

export function refreshMs(spec: Spec): number {
  return durationMs(spec.refreshInterval ?? DEFAULTS.refreshInterval);
}

/**
 * Keeps one spec's content current, for one set of credentials: it polls, backs off, decrypts and renders.
 * It runs beside the queue, so a slow fetch holds no worker, and a poll that finds nothing new wakes none.
 */
export class Poller {
  readonly spec: Spec;
  readonly credentials: readonly SourceCredentials[];
  /** Undefined until the first fetch has ended. */
  result: Rendered | undefined;
  /** `result` answers every `ask` up to this tick. */
  answered = 0;
  /** When all sources were last fetched, in ms since 1970. */
  lastSuccess: number | undefined;

  readonly #context: PollerContext;
  readonly #onResult: (urgent: boolean) => void;
  readonly #sources: { key: string; document: SharedDocument }[];
  #fetched: Fetched[] = [];
  #wanted = 0;
  #urgent = false;
  #failures = 0;
  #state: "idle" | "running" | "closed" = "idle";
  #cancelPoll: (() => void) | undefined;

  /** Throws OriginNotAllowed. */
  constructor(
    context: PollerContext,
    spec: Spec,
    credentials: readonly SourceCredentials[],
    onResult: (urgent: boolean) => void,
  ) {
    const { fetcher } = context;
    const addresses = spec.sources.map(({ path }) => fetcher.resolve(path));
    this.#sources = addresses.map((address, index) => fetcher.acquire(address, credentials[index]?.token ?? ""));
    this.#context = context;
    this.#onResult = onResult;
    this.spec = spec;
    this.credentials = credentials;
  }

  /** Has every source fetched from now on, ahead of any backoff but Retry-After. Returns the tick to look for in `answered`. */
  ask(urgent: boolean): number {
    this.#wanted = this.#context.fetcher.tick();
    this.#urgent ||= urgent;
    if (this.#state === "idle") void this.#run();
    else if (urgent) for (const { document } of this.#sources) void document.get(this.#wanted, true);
    return this.#wanted;
  }

  close(): void {
    this.#state = "closed";
    this.#cancelPoll?.();
    for (const { key } of this.#sources.splice(0)) this.#context.fetcher.release(key);
  }

  async #run(): Promise<void> {
    this.#state = "running";
    this.#cancelPoll?.();
    do await this.#round();
    while (this.#state === "running" && this.#wanted > this.answered);
    if (this.#state !== "running") return;
    this.#state = "idle";
    const delay = this.#nextDelay();
    if (delay !== undefined) this.#cancelPoll = this.#context.clock.after(delay, this.#poll);
  }

  readonly #poll = (): void => void this.#run();

  async #round(): Promise<void> {
    const [wanted, urgent] = [this.#wanted, this.#urgent];
    const asked = wanted > this.answered;
    this.#urgent = false;
    if (asked) this.#failures = 0;
    // A poll is content with any fetch newer than the one that it holds, which is how resources share them.
    const fetched = await Promise.all(
      this.#sources.map(({ document }, index) =>
        document.get(asked ? wanted : (this.#fetched[index]?.tick ?? 0), urgent),
      ),
    );
    const answers = fetched.map(({ answer }) => answer);
    const same = answers.every((answer, index) => answer === this.#fetched[index]?.answer);
    const result = same ? this.result : await this.#context.renderer.render(this.spec, answers, this.credentials);
    if (this.#state !== "running") return;
    this.#fetched = fetched;
    this.result = result;
    this.answered = wanted;
    if (asked || !same) this.#onResult(urgent);
  }

  #nextDelay(): number | undefined {
    const { clock } = this.#context;
    const now = clock.now();
    const failures = this.#fetched.flatMap(({ answer }, index) => fetchFailure(this.spec.sources[index], answer) ?? []);
    const retryAfter = Math.max(...this.#fetched.map(({ retryAt }) => retryAt)) - now;
    if (failures.length > 0) {
      const first = failures.some(({ reason }) => HARD.includes(reason)) ? FIRST_HARD_MS : FIRST_SOFT_MS;
      return Math.max(retryAfter + 1, backoff(clock, ++this.#failures, first, MOST_BACKOFF_MS));
    }
    const age = now - Math.min(...this.#fetched.map(({ at }) => at));
    this.#failures = 0;
    this.lastSuccess = clock.wall() - age;
    const interval = refreshMs(this.spec);
    // The floor keeps a slow Occson from being polled back to back.
    return interval > 0
      ? Math.max(retryAfter + 1, interval * (1 - clock.random() / 10) - age, interval / 10)
      : undefined;
  }
}
