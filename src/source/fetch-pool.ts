import type { Clock } from "../kube/clock.ts";
import { Lanes } from "../kube/lanes.ts";

export type Job = () => Promise<void>;

/** How many fetches may be young at once, which bounds our load on a healthy Occson. */
const PLACES = 64;
/** A fetch older than this gives up its place, so that hung ones hold up nobody. */
const PATIENCE_MS = 250;
/** Bounds sockets when fetches hang. Polls and retries leave the last quarter to webhooks and edits. */
const MOST_OPEN = 1024;
const MOST_OPEN_FOR_BACKGROUND = 768;

/** Decides when each fetch starts. */
export class FetchPool {
  readonly #clock: Clock;
  readonly #waiting = new Lanes<Job>();
  #young = 0;
  #open = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** Adding a job that waits already can only raise its rank. A job must not reject. */
  add(job: Job, urgent: boolean): void {
    this.#waiting.add(job, urgent);
    this.#fill();
  }

  remove(job: Job): void {
    this.#waiting.delete(job);
  }

  #fill(): void {
    while (this.#young < PLACES && this.#open < MOST_OPEN) {
      const job = this.#waiting.take(this.#open >= MOST_OPEN_FOR_BACKGROUND);
      if (!job) return;
      this.#young++;
      this.#open++;
      let young = true;
      const leavePlace = (): void => {
        if (young) this.#young--;
        young = false;
        this.#fill();
      };
      const cancel = this.#clock.after(PATIENCE_MS, leavePlace);
      void job().finally(() => {
        cancel();
        this.#open--;
        leavePlace();
      });
    }
  }
}
