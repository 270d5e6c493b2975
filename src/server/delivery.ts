import type { Logger } from "../telemetry/logger.ts";
import type { Database } from "./database.ts";
import { describeStoreError } from "./errors.ts";
import type { StoreMetrics } from "./metrics.ts";
import type { Sender } from "./sender.ts";
import { type DeliveryResult, recordAttempt } from "./tables/deliveries.ts";
import {
  dueMessages,
  dueReceivers,
  type Message,
  postponeMessage,
  type Receiver,
  removeMessage,
} from "./tables/outbox.ts";

/** How soon a retry, or another process's change, is noticed. */
const POLL_MS = 250;
/** For each webhook, so that a slow receiver holds up no other. */
const MAX_IN_FLIGHT = 8;
const MAX_DELAY_MS = 60_000;
/** A week, at the longest delay. */
export const MAX_ATTEMPTS = 10_080;

export function retryDelayMs(failures: number): number {
  return Math.min(1000 * 2 ** (failures - 1), MAX_DELAY_MS);
}

interface Attempt {
  webhookId: string;
  message: Message;
  /** Set once it has ended. */
  end?: { problem: string | undefined };
}

export interface DeliveryOptions {
  db: Database;
  sender: Pick<Sender, "send">;
  log: Logger;
  metrics: StoreMetrics;
  now: () => Date;
}

/** Empties the outbox. Each event arrives at least once, in no promised order: a crash may repeat it. */
export class Delivery {
  readonly #options: DeliveryOptions;
  /** By message. An attempt stays here until its result is in the database, so it is never sent twice at once. */
  readonly #unsettled = new Map<number, Attempt>();
  /** Webhooks that failed since the last poll, and wait for the next: a dead receiver costs little, whatever it is owed. */
  readonly #resting = new Set<string>();
  readonly #poll: NodeJS.Timeout;
  #wake: NodeJS.Immediate | undefined;
  #stopped = false;

  constructor(options: DeliveryOptions) {
    this.#options = options;
    this.#poll = setInterval(() => {
      this.#resting.clear();
      this.wake();
    }, POLL_MS);
    this.wake();
  }

  /** Looks at the outbox without waiting for the next poll. */
  wake(): void {
    if (this.#stopped) return;
    this.#wake ??= setImmediate(() => {
      this.#wake = undefined;
      this.#guard(() => {
        this.#settle();
        this.#dispatch();
      });
    });
  }

  /** What is still in flight stays in the outbox, for the next start. */
  stop(): void {
    this.#stopped = true;
    clearInterval(this.#poll);
    clearImmediate(this.#wake);
    this.#guard(() => this.#settle());
  }

  #guard(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#options.log.error(describeStoreError(error), "cannot use the outbox");
    }
  }

  #dispatch(): void {
    const { db, now } = this.#options;
    const nowMs = now().getTime();
    const inFlight = Map.groupBy(this.#unsettled.values(), (attempt) => attempt.webhookId);
    for (const receiver of dueReceivers(db, nowMs)) {
      if (this.#resting.has(receiver.id)) continue;
      const room = MAX_IN_FLIGHT - (inFlight.get(receiver.id)?.length ?? 0);
      const waiting = dueMessages(db, receiver.id, nowMs, MAX_IN_FLIGHT).filter(({ id }) => !this.#unsettled.has(id));
      for (const message of waiting.slice(0, room)) void this.#attempt(receiver, message, nowMs);
    }
  }

  async #attempt(receiver: Receiver, message: Message, nowMs: number): Promise<void> {
    const attempt: Attempt = { webhookId: receiver.id, message };
    this.#unsettled.set(message.id, attempt);
    attempt.end = { problem: await this.#options.sender.send(receiver, message.body, nowMs) };
    if (attempt.end.problem) this.#resting.add(receiver.id);
    this.wake();
  }

  /** One commit for all that have ended. */
  #settle(): void {
    const { db, now } = this.#options;
    const ended = [...this.#unsettled.values()].filter((attempt) => attempt.end);
    if (ended.length === 0) return;
    db.transaction(() => {
      for (const attempt of ended) {
        const { id, attempts } = attempt.message;
        const result = resultOf(attempt);
        recordAttempt(db, id, { result, cause: attempt.end?.problem }, now());
        if (result === "failed") postponeMessage(db, id, now().getTime() + retryDelayMs(attempts + 1));
        else removeMessage(db, id);
      }
    });
    for (const attempt of ended) {
      this.#unsettled.delete(attempt.message.id);
      this.#report(attempt);
    }
  }

  /** Names the webhook by its ID, because a URL may hold a secret. */
  #report(attempt: Attempt): void {
    const { log, metrics } = this.#options;
    const result = resultOf(attempt);
    const fields = { webhook: attempt.webhookId, attempt: attempt.message.attempts + 1, cause: attempt.end?.problem };
    metrics.deliveries.inc({ result });
    log[({ delivered: "debug", failed: "warn", abandoned: "error" } as const)[result]](fields, `webhook ${result}`);
  }
}

function resultOf({ end, message }: Attempt): DeliveryResult {
  if (!end?.problem) return "delivered";
  return message.attempts + 1 < MAX_ATTEMPTS ? "failed" : "abandoned";
}
