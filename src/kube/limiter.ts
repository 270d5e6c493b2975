import type { Clock } from "./clock.ts";
import { Lanes } from "./lanes.ts";
import { Places } from "./places.ts";

interface Waiter {
  group: string;
  start(leave: () => void): void;
}

/** Runs so many tasks at once. Groups share them as `Places` says, and a group's tasks start in the order that they came. */
export class Limiter {
  readonly #waiting = new Lanes<Waiter>(({ group }) => group);
  readonly #places: Places;

  constructor(clock: Clock, atOnce: number) {
    this.#places = new Places(clock, atOnce, () => this.#fill());
  }

  async run<T>(task: () => Promise<T>, group = ""): Promise<T> {
    const leave = await new Promise<() => void>((start) => {
      this.#waiting.add({ group, start }, true);
      this.#fill();
    });
    try {
      return await task();
    } finally {
      leave();
      this.#fill();
    }
  }

  #fill(): void {
    for (let next = this.#places.next(this.#waiting); next; next = this.#places.next(this.#waiting))
      next.start(this.#places.take(next.group));
  }
}
