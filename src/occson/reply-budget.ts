import type { Readable } from "node:stream";

type Flow = Pick<Readable, "pause" | "resume">;

/** Replies up to this size are never held back. */
const SMALL_BYTES = 64 * 1024;
const BUDGET_BYTES = 8 * 1024 * 1024;

/**
 * Bounds the memory of all replies that are being read. Each alone is limited, but a server that never ends would have
 * hundreds reach that limit together. Over the budget, only the oldest large reply goes on.
 */
export class ReplyBudget {
  /** In the order that they became large. */
  readonly #sizes = new Map<Flow, number>();
  #total = 0;

  /** Call it after each chunk, with the reply's size so far. */
  charge(reply: Flow, size: number): void {
    if (size <= SMALL_BYTES) return;
    this.#total += size - (this.#sizes.get(reply) ?? 0);
    this.#sizes.set(reply, size);
    if (this.#total > BUDGET_BYTES && reply !== this.#sizes.keys().next().value) reply.pause();
  }

  /** Call it once a reply has ended, in whatever way. */
  release(reply: Flow): void {
    this.#total -= this.#sizes.get(reply) ?? 0;
    if (!this.#sizes.delete(reply)) return;
    for (const waiting of this.#sizes.keys()) {
      waiting.resume();
      if (this.#total > BUDGET_BYTES) return;
    }
  }
}
