import { Counter, Gauge, Histogram, Registry } from "prom-client";
import type { Database } from "./database.ts";
import { countDocuments } from "./tables/listing.ts";
import { countMessages } from "./tables/outbox.ts";

/** The store's metrics. No label names a workspace or a path. */
export class StoreMetrics {
  readonly registry = new Registry();

  readonly requests = new Counter({
    name: "occson_store_requests_total",
    help: "Answered requests.",
    labelNames: ["method", "code"],
    registers: [this.registry],
  });
  readonly requestTime = new Histogram({
    name: "occson_store_request_duration_seconds",
    help: "Time that a request took.",
    buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 30],
    registers: [this.registry],
  });
  readonly deliveries = new Counter({
    name: "occson_store_webhook_deliveries_total",
    help: "Attempts to deliver a webhook, by result.",
    labelNames: ["result"],
    registers: [this.registry],
  });

  constructor(db: Database) {
    for (const result of ["delivered", "failed", "abandoned"]) this.deliveries.inc({ result }, 0);
    this.#gauge("occson_store_documents", "Documents in all workspaces.", () => countDocuments(db));
    this.#gauge("occson_store_webhooks_pending", "Events that wait for delivery.", () => countMessages(db));
  }

  #gauge(name: string, help: string, read: () => number): void {
    new Gauge({
      name,
      help,
      registers: [this.registry],
      collect() {
        this.set(read());
      },
    });
  }
}
