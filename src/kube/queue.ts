import { backoff, type Clock } from "./clock.ts";
import { Lanes } from "./lanes.ts";
import { Places } from "./places.ts";

export type Outcome =
  | { next: "done" }
  | { next: "later"; afterMs: number }
  /** We acted on old news, and have corrected it. */
  | { next: "again" }
  /** `atMostMs` caps the backoff when something else is due sooner. */
  | { next: "backoff"; atMostMs?: number };

export interface QueueOptions {
  clock: Clock;
  workers: number;
  /** Must not reject. The key stays held until this settles, however long it takes. */
  handle(key: string): Promise<Outcome>;
  onAdd?(): void;
  onStart?(waitedMs: number): void;
}

const FIRST_BACKOFF_MS = 750;
const MOST_BACKOFF_MS = 15 * 60_000;
/** How many times in a row "again" is taken at its word before it backs off too. */
const FREE_RETRIES = 3;
/** Runs that need no I/O would follow each other without a break, and hold up every socket and timer. */
const RUNS_BETWEEN_BREAKS = 32;

const namespaceOf = (key: string): string => key.slice(0, key.indexOf("/") + 1);

/**
 * Holds each key once. A key is never with two workers, and any number of adds during a run cause one more run.
 * Namespaces take turns, and one whose runs hang holds up no other.
 */
export class WorkQueue {
  readonly #options: QueueOptions;
  readonly #lanes = new Lanes(namespaceOf);
  readonly #places: Places;
  readonly #queuedAt = new Map<string, number>();
  readonly #running = new Map<string, { since: number; done: Promise<void>; again?: "urgent" | "background" }>();
  readonly #delayed = new Map<string, { due: number; cancel: () => void }>();
  readonly #failures = new Map<string, number>();
  #state: "new" | "started" | "stopped" = "new";
  #dispatching = false;
  #runsSinceBreak = 0;

  constructor(options: QueueOptions) {
    this.#options = options;
    this.#places = new Places(options.clock, options.workers, () => this.#dispatchSoon());
  }

  get depth(): number {
    return this.#lanes.size;
  }

  get active(): number {
    return this.#running.size;
  }

  get longestRunMs(): number {
    const oldest = this.#running.values().next().value;
    return oldest ? this.#options.clock.now() - oldest.since : 0;
  }

  start(): void {
    if (this.#state === "new") this.#state = "started";
    this.#dispatchSoon();
  }

  /** Starts nothing more, and resolves when the runs under way have ended. */
  async stop(): Promise<void> {
    this.#state = "stopped";
    for (const { cancel } of this.#delayed.values()) cancel();
    await Promise.all([...this.#running.values()].map((run) => run.done));
  }

  add(key: string, urgent = true): void {
    if (this.#state === "stopped") return;
    const run = this.#running.get(key);
    if (run) {
      run.again = urgent || run.again === "urgent" ? "urgent" : "background";
      return;
    }
    if (!this.#queuedAt.has(key)) {
      this.#queuedAt.set(key, this.#options.clock.now());
      this.#options.onAdd?.();
    }
    this.#lanes.add(key, urgent);
    this.#dispatchSoon();
  }

  /** Of two delays the earlier wins. */
  addAfter(key: string, ms: number, urgent = true): void {
    const { clock } = this.#options;
    const [due, other] = [clock.now() + ms, this.#delayed.get(key)];
    if (this.#state === "stopped" || (other && other.due <= due)) return;
    other?.cancel();
    const cancel = clock.after(ms, () => {
      this.#delayed.delete(key);
      this.add(key, urgent);
    });
    this.#delayed.set(key, { due, cancel });
  }

  /** Not at once: whoever added the key may be halfway through updating a cache. */
  #dispatchSoon(): void {
    if (this.#dispatching) return;
    this.#dispatching = true;
    if (this.#runsSinceBreak < RUNS_BETWEEN_BREAKS) {
      queueMicrotask(() => this.#dispatch());
    } else {
      this.#runsSinceBreak = 0;
      setImmediate(() => this.#dispatch());
    }
  }

  #dispatch(): void {
    this.#dispatching = false;
    while (this.#state === "started") {
      const key = this.#places.next(this.#lanes);
      if (key === undefined) return;
      this.#runsSinceBreak++;
      this.#run(key);
    }
  }

  #run(key: string): void {
    const since = this.#options.clock.now();
    this.#options.onStart?.(since - (this.#queuedAt.get(key) ?? since));
    this.#queuedAt.delete(key);
    const leave = this.#places.take(namespaceOf(key));
    const done = Promise.resolve(key)
      .then(this.#options.handle)
      .then((outcome) => {
        const again = this.#running.get(key)?.again;
        this.#running.delete(key);
        leave();
        this.#schedule(key, outcome);
        if (again) this.add(key, again === "urgent");
        this.#dispatchSoon();
      });
    this.#running.set(key, { since, done });
  }

  #schedule(key: string, outcome: Outcome): void {
    if (outcome.next === "done" || outcome.next === "later") {
      this.#failures.delete(key);
      if (outcome.next === "later") this.addAfter(key, outcome.afterMs);
      return;
    }
    const failures = (this.#failures.get(key) ?? 0) + 1;
    this.#failures.set(key, failures);
    const counted = outcome.next === "again" ? failures - FREE_RETRIES : failures;
    if (counted <= 0) {
      this.add(key);
      return;
    }
    const delay = backoff(this.#options.clock, counted, FIRST_BACKOFF_MS, MOST_BACKOFF_MS);
    const cap = outcome.next === "backoff" ? outcome.atMostMs : undefined;
    this.addAfter(key, Math.min(delay, cap ?? delay), false);
  }
}
