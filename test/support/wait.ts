import { setTimeout as sleep } from "node:timers/promises";

/** A start within 2 s of a write may count on either side of it, and its time is cut to whole seconds. */
export const DOUBT_MS = 3200;

/** Lets so much time pass that nobody can doubt the order of what went before and what comes next. */
export const clearOfWrites = () => sleep(DOUBT_MS);

/** Calls `check` until it neither throws nor returns false, and returns its result. */
export async function eventually(check, { timeout = 30_000, interval = 50 } = {}) {
  const deadline = performance.now() + timeout;
  for (;;) {
    try {
      const result = await check();
      if (result !== false) return result;
      throw new Error(`Still false after ${timeout} ms: ${check}`);
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
    await sleep(interval);
  }
}
