import type { Logger } from "../telemetry/logger.ts";
import { type Client, METADATA } from "./client.ts";
import { type Clock, pause, timestamp } from "./clock.ts";
import { ApiError } from "./errors.ts";
import { type ObjectName, pathOf } from "./objects.ts";

export interface EventNote {
  about: ObjectName & { apiVersion: string; kind: string; uid: string };
  type: "Normal" | "Warning";
  reason: string;
  message: string;
}

export interface RecorderOptions {
  client: Client;
  clock: Clock;
  log: Logger;
  component: string;
  /** While this is true, Events trickle so that real work has the API server. */
  busy: () => boolean;
}

const MOST_WAITING = 1000;
/** Lets the write that an Event tells of reach its watchers first. */
const FIRST_WAIT_MS = 10;
const TRICKLE_MS = 500;
/** An Event that takes longer than this holds up only those of its own namespace. */
const PATIENCE_MS = 250;

/** Sends Events one at a time in the background. They are a courtesy: one that fails or overflows is dropped. */
export class EventRecorder {
  readonly #options: RecorderOptions;
  readonly #waiting: (EventNote & { at: number })[] = [];
  #sending: Promise<void> | undefined;

  constructor(options: RecorderOptions) {
    this.#options = options;
  }

  record(note: EventNote): void {
    if (this.#waiting.length >= MOST_WAITING) {
      const oldestNormal = this.#waiting.findIndex(({ type }) => type === "Normal");
      this.#waiting.splice(Math.max(0, oldestNormal), 1);
    }
    this.#waiting.push({ ...note, at: this.#options.clock.wall() });
    this.#sending ??= this.#drain();
  }

  async flush(): Promise<void> {
    await this.#sending;
  }

  async #drain(): Promise<void> {
    const { client, clock, busy } = this.#options;
    const underWay = new Map<string, Promise<unknown>>();
    await pause(clock, FIRST_WAIT_MS, client.signal);
    while (this.#waiting.length + underWay.size > 0 && !client.signal.aborted) {
      const index = this.#waiting.findIndex(({ about }) => !underWay.has(about.namespace));
      const [note] = index < 0 ? [] : this.#waiting.splice(index, 1);
      if (note) {
        const { namespace } = note.about;
        underWay.set(
          namespace,
          this.#send(note).then(() => underWay.delete(namespace)),
        );
      }
      await Promise.race([...underWay.values(), pause(clock, PATIENCE_MS, client.signal)]);
      if (note && busy()) await pause(clock, TRICKLE_MS, client.signal);
    }
    this.#sending = undefined;
  }

  async #send({ about, type, reason, message, at }: EventNote & { at: number }): Promise<void> {
    const { client, log, component } = this.#options;
    const event = {
      metadata: { generateName: `${about.name.slice(0, 40).replace(/[-.]+$/, "")}-` },
      involvedObject: about,
      type,
      reason,
      message: message.slice(0, 1024),
      source: { component },
      reportingComponent: component,
      firstTimestamp: timestamp(at),
      lastTimestamp: timestamp(at),
      count: 1,
    };
    await client
      .create(pathOf({ apiVersion: "v1", plural: "events" }, about.namespace), event, METADATA)
      .catch((error) => {
        if (error instanceof ApiError) log.debug(`an Event was dropped: ${error.message}`);
      });
  }
}
