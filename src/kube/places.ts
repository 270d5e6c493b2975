import type { Clock } from "./clock.ts";
import type { Lanes } from "./lanes.ts";

/** Work that is older than this is slow. A healthy write takes a few milliseconds. */
const PATIENCE_MS = 250;

/**
 * Shares a number of places among groups, such as namespaces. One group may fill them all, and work that has started
 * cannot be taken back. So all the slow work of a group counts as one place for the other groups, each of which may then
 * start up to an equal share. When everyone is slow that frees nothing, which spares a server that is slow itself.
 */
export class Places {
  readonly #clock: Clock;
  readonly #places: number;
  readonly #onSlow: () => void;
  readonly #byGroup = new Map<string, Set<{ since: number }>>();
  #taken = 0;
  #watching = false;

  /** `onSlow` says that work may have turned slow, so `next` is worth another call. */
  constructor(clock: Clock, places: number, onSlow: () => void) {
    this.#clock = clock;
    this.#places = places;
    this.#onSlow = onSlow;
  }

  /** Takes an item that may start now, if there is one. The caller must then `take` a place for it. */
  next<T>(waiting: Lanes<T>): T | undefined {
    if (waiting.size === 0) return undefined;
    if (this.#taken < this.#places) return waiting.take();
    const slowBefore = this.#clock.now() - PATIENCE_MS;
    let [young, slowGroups] = [0, 0];
    for (const work of this.#byGroup.values()) {
      const own = work.values().reduce((sum, { since }) => sum + Number(since > slowBefore), 0);
      young += own;
      slowGroups += Number(own < work.size);
    }
    const share = Math.max(1, this.#places / this.#byGroup.size);
    const hasRoom = (group: string): boolean => (this.#byGroup.get(group)?.size ?? 0) < share;
    const item = young + slowGroups < this.#places ? waiting.take(false, hasRoom) : undefined;
    if (item === undefined && young > 0) this.#lookAgainLater();
    return item;
  }

  /** Returns the function that gives the place back. */
  take(group: string): () => void {
    const [work, all] = [{ since: this.#clock.now() }, this.#byGroup.get(group) ?? new Set<{ since: number }>()];
    this.#byGroup.set(group, all.add(work));
    this.#taken++;
    return () => {
      this.#taken--;
      all.delete(work);
      if (all.size === 0) this.#byGroup.delete(group);
    };
  }

  #lookAgainLater(): void {
    if (this.#watching) return;
    this.#watching = true;
    this.#clock.after(PATIENCE_MS / 5, () => {
      this.#watching = false;
      this.#onSlow();
    });
  }
}
