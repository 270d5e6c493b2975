/** Wires the store's process together. */
import type { RequestListener, Server } from "node:http";
import { type ListenAddress, listen } from "../telemetry/listen.ts";
import { collectProcessMetrics } from "../telemetry/metrics.ts";
import { createProbeServer } from "../telemetry/probes.ts";
import { createApi } from "./api.ts";
import type { Context } from "./context.ts";
import { Database } from "./database.ts";
import { Delivery } from "./delivery.ts";
import { closeListener, createListener, type ListenerOptions } from "./listener.ts";
import { StoreMetrics } from "./metrics.ts";
import { Sender } from "./sender.ts";
import type { Limits } from "./tables/documents.ts";
import { setStoreWebhook } from "./tables/store-webhook.ts";

export interface StoreOptions extends ListenerOptions, Limits {
  file: string;
  listen: ListenAddress;
  metricsListen?: ListenAddress;
  /** For webhooks. */
  proxyEnv?: Record<string, string | undefined>;
  /** The only origins that webhooks are sent to. If it is absent, any is. */
  webhookOrigins?: readonly string[];
  /** Announces the changes of every workspace. `secret` is asked for each request, and gives nothing while there is none. */
  webhook?: { url: string; secret: () => string | undefined };
  /** The web app. It is passed in, so that a store without one loads none of it. */
  ui?: { listen: ListenAddress; create: (context: Context) => RequestListener };
}

export interface RunningStore {
  url: string;
  uiUrl?: string;
  stop(): Promise<void>;
}

export async function startStore(options: StoreOptions): Promise<RunningStore> {
  const { log, maxDocuments, keepVersions, proxyEnv, webhookOrigins, webhook, ui } = options;
  const limits = { maxDocuments, keepVersions };
  const now = (): Date => new Date();
  // Undone in reverse, at a stop or when a later step fails.
  const started = new AsyncDisposableStack();
  try {
    const sender = started.adopt(
      new Sender({ proxyEnv, origins: webhookOrigins, storeSecret: webhook?.secret }),
      (it) => it.close(),
    );
    const db = started.adopt(new Database(options.file, { create: true }), (it) => it.close());
    const metrics = new StoreMetrics(db);

    let delivery: Delivery | undefined;
    const context: Context = { db, log, limits, now, onChange: () => delivery?.wake() };
    const server = createListener(createApi({ ...context, metrics }), options);

    let metricsAddress: string | undefined;
    if (options.metricsListen) {
      collectProcessMetrics(metrics.registry);
      const readiness = (): string | undefined => (server.listening ? readProblem(db) : "not serving");
      const probes = createProbeServer({ registry: metrics.registry, liveness: () => undefined, readiness });
      metricsAddress = await listen(started.adopt(probes, closeListener), options.metricsListen);
    }

    started.defer(() => delivery?.stop());
    const serve = async (listener: Server, address: ListenAddress): Promise<string> =>
      `${options.tls ? "https" : "http"}://${await listen(started.adopt(listener, closeListener), address)}`;
    const uiUrl = ui && (await serve(createListener(ui.create(context), options), ui.listen));
    const url = await serve(server, options.listen);
    // Only now, so that a second store that was started by mistake changes and sends nothing.
    setStoreWebhook(db, webhook?.url, now());
    delivery = new Delivery({ db, sender, log, metrics, now });

    log.info({ url, ui: uiUrl, metrics: metricsAddress }, "store listening");
    return { url, uiUrl, stop: () => started.disposeAsync() };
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
