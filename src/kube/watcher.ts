import { describeError, type Logger } from "../telemetry/logger.ts";
import { type Client, METADATA } from "./client.ts";
import { backoff, type Clock, pause } from "./clock.ts";
import { ApiError, hasStatus } from "./errors.ts";
import { parseObject, SilenceError } from "./exchange.ts";
import type { KubeObject } from "./objects.ts";

export interface WatchContext {
  client: Client;
  clock: Clock;
  log: Logger;
  /** A watch that says nothing for this long is dead. The server sends a bookmark about once a minute. */
  silenceMs: number;
}

export interface WatchTarget<T> {
  path: string;
  /** Selectors, which `list` must use too. */
  query?: Record<string, string>;
  metadataOnly?: boolean;
  /** Reads the present state, and returns the resource version to watch from. */
  list(): Promise<string>;
  /** Must not block: note the change and enqueue. */
  onEvent(object: T, deleted: boolean): void;
}

interface WatchEvent {
  type: "ADDED" | "MODIFIED" | "DELETED" | "BOOKMARK" | "ERROR";
  object: KubeObject & { code?: number };
}

/** Lists, then watches, until the client's signal aborts. It never gives up, and misses no change. */
export class Watcher<T extends KubeObject> {
  /** Every change up to this resource version has been passed on. Empty when a list is due. */
  position = "";
  readonly #context: WatchContext;
  readonly #target: WatchTarget<T>;
  #awaitingList: (() => void)[] = [];
  #watch: AbortController | undefined;
  #running = false;

  constructor(context: WatchContext, target: WatchTarget<T>) {
    this.#context = context;
    this.#target = target;
    context.client.signal.addEventListener("abort", () => this.#watch?.abort(), { once: true });
  }

  /** Starts, or starts over. Resolves once a list that began after this call is complete. */
  sync(): Promise<void> {
    const listed = new Promise<void>((resolve) => this.#awaitingList.push(resolve));
    this.#watch?.abort();
    if (!this.#running) void this.#run();
    return listed;
  }

  async #run(): Promise<void> {
    const { client, clock } = this.#context;
    this.#running = true;
    let failures = 0;
    while (!client.signal.aborted) {
      const [started, from] = [clock.now(), this.position];
      let error: unknown;
      try {
        if (this.position && this.#awaitingList.length === 0) await this.#follow();
        else await this.#list();
      } catch (caught) {
        error = caught;
      }
      // A watch that ends at once with no news counts as a failure, or a broken proxy would have us spin.
      const lasted = clock.now() - started > 1000;
      const advanced = this.position !== from;
      if (from && (lasted || advanced) && (!error || error instanceof SilenceError)) failures = 0;
      else if (error || !(advanced || lasted)) {
        if (from && clock.now() - started > 60_000) failures = 0;
        await this.#recover(error, ++failures);
      }
    }
  }

  async #recover(error: unknown, failures: number): Promise<void> {
    const { client, clock, log } = this.#context;
    if (client.signal.aborted) return;
    const { path } = this.#target;
    // 504 says that our version is ahead of the server's, as after etcd was restored.
    if (hasStatus(error, 410, 504)) this.position = "";
    if (error instanceof ApiError) log[error.status === 410 ? "debug" : "warn"]({ path }, hint(error));
    else if (error) log.error({ path, ...describeError(error) }, "a watch failed");
    const asked = error instanceof ApiError ? (error.retryAfterMs ?? 0) : 0;
    await pause(clock, Math.max(asked, backoff(clock, failures, 800, 30_000)), client.signal);
  }

  async #list(): Promise<void> {
    const served = this.#awaitingList.length;
    this.position = "";
    this.position = await this.#target.list();
    for (const resolve of this.#awaitingList.splice(0, served)) resolve();
  }

  async #follow(): Promise<void> {
    const { client, clock, silenceMs } = this.#context;
    const { path, metadataOnly } = this.#target;
    const query = new URLSearchParams({
      ...this.#target.query,
      watch: "true",
      allowWatchBookmarks: "true",
      resourceVersion: this.position,
      timeoutSeconds: String(300 + Math.floor(clock.random() * 300)),
    });
    const watch = new AbortController();
    this.#watch = watch;
    try {
      await client.transport.send({
        method: "GET",
        path: `${path}?${query}`,
        accept: metadataOnly ? METADATA : undefined,
        signal: watch.signal,
        unqueued: true,
        timeoutMs: silenceMs,
        onLine: (line) => this.#receive(line),
      });
    } catch (error) {
      if (!watch.signal.aborted) throw error;
      this.position = "";
    }
  }

  #receive(line: string): void {
    const event = parseObject(line) as WatchEvent | undefined;
    if (!event?.object) throw new ApiError("a watch sent something that is no event");
    if (event.type === "ERROR") throw new ApiError(`a watch ended with ${event.object.code}`, event.object.code);
    if (event.type !== "BOOKMARK") this.#target.onEvent(event.object as T, event.type === "DELETED");
    this.position = event.object.metadata.resourceVersion;
  }
}

function hint(error: ApiError): string {
  if (error.status === 404) return `${error.message}. Is the CRD installed?`;
  return error.status === 403
    ? `${error.message}. The controller needs the rights to list and watch these.`
    : error.message;
}
