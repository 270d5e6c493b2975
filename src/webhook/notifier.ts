import { ANNOTATIONS } from "../api/names.ts";
import { RESOURCES } from "../api/resource.ts";
import { type Client, METADATA } from "../kube/client.ts";
import { backoff, type Clock, pause } from "../kube/clock.ts";
import { ApiError, ignoreNotFound } from "../kube/errors.ts";
import { keyOf, type ObjectName, pathOf } from "../kube/objects.ts";
import type { Logger } from "../telemetry/logger.ts";

/** A flood costs the API server at most one patch of a resource in this time. */
const SPACING_MS = 500;

interface Line {
  /** Those who came after the last patch left. They all share the next. */
  waiting?: PromiseWithResolvers<boolean>;
}

/** Passes webhooks to the replica that leads a resource, by setting `notified-at`. */
export class Notifier {
  readonly #context: { client: Client; clock: Clock; log: Logger };
  readonly #lines = new Map<string, Line>();

  constructor(context: { client: Client; clock: Clock; log: Logger }) {
    this.#context = context;
  }

  /** Whether the next patch to leave lands. If not it is tried until it does, but nobody waits for that. */
  notify({ namespace, name }: ObjectName): Promise<boolean> {
    const key = keyOf({ namespace, name });
    const line = this.#lines.get(key) ?? {};
    line.waiting ??= Promise.withResolvers();
    const { promise } = line.waiting;
    if (!this.#lines.has(key)) {
      this.#lines.set(key, line);
      void this.#serve(key, pathOf(RESOURCES, namespace, name), line);
    }
    return promise;
  }

  async #serve(key: string, path: string, line: Line): Promise<void> {
    const { client, clock, log } = this.#context;
    let failures = 0;
    for (let served = line.waiting; served && !client.signal.aborted; served = line.waiting) {
      line.waiting = undefined;
      // Random digits after the millisecond keep two replicas from writing the same value.
      const value = new Date(clock.wall())
        .toISOString()
        .replace("Z", `${String(Math.floor(clock.random() * 1e6)).padStart(6, "0")}Z`);
      try {
        await client
          .patch(path, { metadata: { annotations: { [ANNOTATIONS.notifiedAt]: value } } }, METADATA)
          .catch(ignoreNotFound);
        failures = 0;
        served.resolve(true);
      } catch (error) {
        if (error instanceof ApiError) log.warn(`a webhook could not be passed on yet: ${error.message}`);
        failures++;
        line.waiting ??= Promise.withResolvers();
        served.resolve(false);
      }
      await pause(clock, failures > 0 ? backoff(clock, failures, SPACING_MS, 30_000) : SPACING_MS, client.signal);
    }
    this.#lines.delete(key);
  }
}
