import { conditionOf } from "../api/conditions.ts";
import type { Resource } from "../api/resource.ts";
import { keyOf } from "../kube/objects.ts";
import type { WorkQueue } from "../kube/queue.ts";
import { refreshMs } from "../source/poller.ts";
import { CONTROLLER, type Metrics, QUEUE } from "../telemetry/metrics.ts";

export interface Gauged {
  queue: WorkQueue;
  workers: number;
  leaseName: string;
  leads(): boolean;
  resources(): Resource[];
  lastSuccess(key: string): number | undefined;
  /** Its runs keep failing, whether or not its status could be made to say so. */
  writeFailed(key: string): boolean;
}

/** Only the leader reports resources, so that each has one series. */
export function registerGauges(
  metrics: Metrics,
  { queue, workers, leaseName, leads, resources, lastSuccess, writeFailed }: Gauged,
): void {
  const single = (name: string, help: string, labels: Record<string, string>, read: () => number): void =>
    metrics.gauge(name, help, Object.keys(labels), () => [[labels, read()]]);
  single("workqueue_depth", "Keys that wait for a worker.", QUEUE, () => (leads() ? queue.depth : 0));
  single(
    "workqueue_longest_running_processor_seconds",
    "Age of the oldest run.",
    QUEUE,
    () => queue.longestRunMs / 1000,
  );
  single("controller_runtime_active_workers", "Workers that are busy.", CONTROLLER, () => queue.active);
  single("controller_runtime_max_concurrent_reconciles", "Workers in all.", CONTROLLER, () => workers);
  single("leader_election_master_status", "1 if this replica leads.", { name: leaseName }, () => Number(leads()));

  const each = (name: string, help: string, read: (resource: Resource) => number | boolean | undefined): void =>
    metrics.gauge(`occson_document_${name}`, help, ["namespace", "name"], function* () {
      for (const resource of leads() ? resources() : []) {
        const value = read(resource);
        if (value !== undefined) yield [{ namespace: resource.namespace, name: resource.name }, Number(value)];
      }
    });
  each(
    "ready",
    "1 if the resource is Ready.",
    (resource) => conditionOf(resource.status, "Ready")?.status === "True" && !writeFailed(keyOf(resource)),
  );
  each("write_failed", "1 while its calls to the API server keep failing.", (resource) => writeFailed(keyOf(resource)));
  each("warnings", "How many warnings it has.", ({ status }) => status.warnings?.length ?? 0);
  each("suspended", "1 if the resource is suspended.", ({ spec }) => spec.suspend === true);
  each("rollout_failed", "1 if its latest rollout has failed.", ({ status }) => status.rollout?.phase === "Failed");
  each(
    "rolled_back",
    "1 while Occson holds content that was rolled back.",
    ({ status }) => conditionOf(status, "Ready")?.reason === "RolledBack",
  );
  each("refresh_interval_seconds", "How often it is polled, or 0 if it is not.", ({ spec }) =>
    spec.suspend || spec.pinnedRevision !== undefined ? 0 : refreshMs(spec) / 1000,
  );
  each("last_fetch_timestamp_seconds", "When all its sources were last fetched.", (resource) => {
    const at = lastSuccess(keyOf(resource));
    return at && Math.round(at) / 1000;
  });
}
