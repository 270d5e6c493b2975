import { setMaxListeners } from "node:events";
import { OPERATOR } from "../api/names.ts";
import type { Resource } from "../api/resource.ts";
import { Client } from "../kube/client.ts";
import type { Clock } from "../kube/clock.ts";
import { ApiError } from "../kube/errors.ts";
import { EventRecorder } from "../kube/events.ts";
import { keyOf } from "../kube/objects.ts";
import { WorkQueue } from "../kube/queue.ts";
import type { Transport } from "../kube/transport.ts";
import { DocumentApi } from "../occson/transport.ts";
import { CandidateUse } from "../rollout/canary.ts";
import { Planner } from "../rollout/planner.ts";
import { PodWatches } from "../rollout/pods.ts";
import { Rollouts } from "../rollout/rollouts.ts";
import { workloadKinds } from "../rollout/workload.ts";
import { Workloads } from "../rollout/workloads.ts";
import { SecretCache } from "../secret/cache.ts";
import type { Digester } from "../secret/digest.ts";
import { History } from "../secret/history.ts";
import { HistoryIndex } from "../secret/history-index.ts";
import { Targets } from "../secret/targets.ts";
import { watchSecrets } from "../secret/watch.ts";
import { Fetcher } from "../source/fetcher.ts";
import { Renderer } from "../source/renderer.ts";
import { Sources } from "../source/sources.ts";
import type { Logger } from "../telemetry/logger.ts";
import { type Metrics, QUEUE } from "../telemetry/metrics.ts";
import type { Signer } from "../webhook/endpoint.ts";
import { Notifier } from "../webhook/notifier.ts";
import { registerGauges } from "./gauges.ts";
import type { ControllerOptions } from "./options.ts";
import { Reconciler } from "./reconciler.ts";
import { Resources } from "./resources.ts";
import { clusterSecrets, webhookSigners } from "./webhooks.ts";

export interface Surroundings {
  transport: Transport;
  clock: Clock;
  log: Logger;
  metrics: Metrics;
  /** Whether the Lease, if there is one, is ours at this instant. */
  holdsLease(): boolean;
}

export interface Operator {
  /** For reads, and for writes that any replica may make. */
  client: Client;
  queue: WorkQueue;
  /** Resolves when the caches hold all that existed at the call. */
  fillCaches(): Promise<unknown>;
  signersOf(namespace: string | undefined): Promise<Signer[]>;
  startWork(digester: Digester): void;
  /** Starts nothing more, and resolves when the runs under way and their Events are out. */
  finishWork(): Promise<void>;
  /** Cuts off every call. */
  abort(): void;
}

/** Connects the parts. No resource is read or synced until it is told to. */
export function assemble(
  options: ControllerOptions,
  { transport, clock, log, metrics, holdsLease }: Surroundings,
): Operator {
  const { namespaces, concurrency: workers } = options;
  const stopped = new AbortController();
  setMaxListeners(0, stopped.signal);
  const client = new Client(transport, { signal: stopped.signal, fieldManager: OPERATOR });
  const writer = client.vetoedBy(() =>
    holdsLease() ? undefined : new ApiError("a write was not sent, since this replica no longer leads"),
  );
  const watching = { client, clock, log, silenceMs: options.watchSilenceMs };

  let leader: { sources: Sources; reconciler: Reconciler } | undefined;
  const leads = (): boolean => leader !== undefined && holdsLease();
  const queue = new WorkQueue({
    clock,
    workers,
    handle: async (key) => (await leader?.reconciler.handle(key)) ?? { next: "done" },
    onAdd: () => metrics.queueAdds.inc(QUEUE),
    onStart: (waitedMs) => metrics.queueTime.observe(QUEUE, waitedMs / 1000),
  });
  // A follower queues nothing: it queues everything when it starts to lead.
  const wake = (key: string, urgent: boolean): void => void (leader && queue.add(key, urgent));
  const wakeIfOurs = (key: string, urgent = true): void => void (resources.get(key)?.ours && wake(key, urgent));

  const secrets = new SecretCache(client, wakeIfOurs);
  const historyIndex = new HistoryIndex(wakeIfOurs);
  const syncSecrets = watchSecrets(watching, namespaces, { secrets, history: historyIndex });
  const resources: Resources = new Resources(watching, {
    namespaces,
    selector: options.selector,
    wake,
    onDeleted: (resource) => planner.onDeleted(resource),
    onWebhookRef: (resource, name) =>
      secrets.use(`webhooks of ${keyOf(resource)}`, resource.namespace, name ? [name] : []),
  });
  const workloads = new Workloads(watching, {
    namespaces,
    kinds: workloadKinds(options.argoRollouts),
    onChange(secretKey) {
      for (const key of leader?.reconciler.rolling.size ? resources.writersOf(secretKey).map(keyOf) : []) {
        if (leader?.reconciler.rolling.has(key)) wake(key, true);
      }
    },
  });
  const planner = new Planner({ client, clock, workloads });
  const notifier = new Notifier({ client, clock, log });
  const busy = (): boolean => queue.depth > 0 || queue.active > workers / 2;
  const events = new EventRecorder({ client: writer, clock, log, component: OPERATOR, busy });
  const api = new DocumentApi({ proxyEnv: options.proxyEnv });

  const lastSuccess = (key: string): number | undefined => leader?.sources.lastSuccess(key);
  registerGauges(metrics, {
    queue,
    workers,
    leaseName: options.leaseName,
    leads,
    resources: () => resources.ours(),
    lastSuccess,
    writeFailed: (key) => leader?.reconciler.outages.isReported(key) ?? false,
  });

  return {
    client,
    queue,
    fillCaches: () => Promise.all([resources.sync(), syncSecrets(), workloads.sync()]),
    signersOf: webhookSigners({
      resources,
      secrets,
      log,
      clusterSecrets: clusterSecrets(options, { client, clock, log }),
      resync(resource) {
        if (!resource.ours || !leads()) return notifier.notify(resource);
        leader?.sources.onWebhook(resource);
        return true;
      },
    }),
    startWork(digester) {
      const common = { client: writer, clock, log, metrics };
      const rollouts = new Rollouts({ ...common, workloads, events }, new PodWatches(watching, wakeIfOurs));
      const candidateUse = new CandidateUse({ client, clock, workloads });
      const fetcher = new Fetcher({
        api,
        apiUrl: options.apiUrl,
        allowedOrigins: options.allowedOrigins,
        clock,
        metrics,
      });
      const sources = new Sources({ clock, secrets, wake, fetcher, renderer: new Renderer(clock, log) });
      const history = new History(writer, historyIndex, digester);
      const secretContext = { ...common, secrets, digester, history, rivalsOf: resources.rivalsOf.bind(resources) };
      const steps = { sources, targets: new Targets(secretContext), planner, rollouts, candidateUse };
      leader = {
        sources,
        reconciler: new Reconciler({ ...secretContext, ...steps, events, resources, notifier, wake }),
      };
      // Each is fetched once, even with polling off: the last leader may have taken a webhook and died.
      // None is urgent, so that writes begin with the first answers. Edited ones go first.
      const untouched = ({ status, generation }: Resource): number => Number(status.observedGeneration === generation);
      for (const resource of resources.ours().sort((a, b) => untouched(a) - untouched(b)))
        queue.add(keyOf(resource), false);
      queue.start();
    },
    async finishWork() {
      await queue.stop();
      await events.flush();
    },
    abort() {
      stopped.abort();
      api.close();
    },
  };
}
