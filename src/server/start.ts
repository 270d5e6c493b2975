/** Wires the store's process together. */
import { type ListenAddress, listen } from "../telemetry/listen.ts";
import { collectProcessMetrics } from "../telemetry/metrics.ts";
import { createProbeServer } from "../telemetry/probes.ts";
import { createApi } from "./api.ts";
import { Database } from "./database.ts";
import { Delivery } from "./delivery.ts";
import { closeListener, createListener, type ListenerOptions } from "./listener.ts";
import { StoreMetrics } from "./metrics.ts";
import { Sender } from "./sender.ts";
import type { Limits } from "./tables/documents.ts";

export interface StoreOptions extends ListenerOptions, Limits {
  file: string;
  listen: ListenAddress;
  metricsListen?: ListenAddress;
  /** For webhooks. */
  proxyEnv?: Record<string, string | undefined>;
}

export interface RunningStore {
  url: string;
  stop(): Promise<void>;
}

export async function startStore(options: StoreOptions): Promise<RunningStore> {
  const { log, maxDocuments, keepVersions } = options;
  const limits = { maxDocuments, keepVersions };
  const now = (): Date => new Date();
  // Undone in reverse, at a stop or when a later step fails.
  const started = new AsyncDisposableStack();
  try {
    const sender = started.adopt(new Sender({ proxyEnv: options.proxyEnv }), (it) => it.close());
    const db = started.adopt(new Database(options.file, { create: true }), (it) => it.close());
    const metrics = new StoreMetrics(db);

    let delivery: Delivery | undefined;
    const api = createApi({ db, log, metrics, limits, now, onChange: () => delivery?.wake() });
    const server = createListener(api, options);

    let metricsAddress: string | undefined;
    if (options.metricsListen) {
      collectProcessMetrics(metrics.registry);
      const readiness = (): string | undefined => (server.listening ? readProblem(db) : "not serving");
      const probes = createProbeServer({ registry: metrics.registry, liveness: () => undefined, readiness });
      metricsAddress = await listen(started.adopt(probes, closeListener), options.metricsListen);
    }

    started.defer(() => delivery?.stop());
    const address = await listen(started.adopt(server, closeListener), options.listen);
    // Only now, so that a second store that was started by mistake sends nothing.
    delivery = new Delivery({ db, sender, log, metrics, now });

    const url = `${options.tls ? "https" : "http"}://${address}`;
    log.info({ url, metrics: metricsAddress }, "store listening");
    return { url, stop: () => started.disposeAsync() };
  } catch (error) {
    await started.disposeAsync();
    throw error;
  }
}

function readProblem(db: Database): string | undefined {
  try {
    db.get("SELECT 1 FROM workspaces LIMIT 1");
    return undefined;
  } catch {
    return "the database cannot be read";
  }
}
