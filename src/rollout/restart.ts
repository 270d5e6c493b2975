/** Our patches of workloads. Each is guarded by the version that the decision was made on. */
import { randomBytes } from "node:crypto";
import { ANNOTATIONS } from "../api/names.ts";
import { type WorkloadRecord, writeRecord } from "../api/records.ts";
import { type Resource, targetName } from "../api/resource.ts";
import type { Client } from "../kube/client.ts";
import type { Clock } from "../kube/clock.ts";
import type { EventRecorder } from "../kube/events.ts";
import { keyOf, pathOf } from "../kube/objects.ts";
import type { Logger } from "../telemetry/logger.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import { awaits, type Feeder, owedBy } from "./feeders.ts";
import type { RawWorkload } from "./health.ts";
import { withMark } from "./marks.ts";
import { rolloutOf } from "./rollout.ts";
import { valuesInTarget } from "./values.ts";
import {
  recordedFor,
  revisionHeld,
  templateHash,
  templateHolder,
  WORKLOAD_RESOURCES,
  type Workload,
  workloadOf,
} from "./workload.ts";
import type { Workloads } from "./workloads.ts";

export interface RestartContext {
  client: Client;
  clock: Clock;
  workloads: Workloads;
  events: EventRecorder;
  metrics: Metrics;
  log: Logger;
}

/** How long a restart may rest on what was read for it. A pod or another Secret that changes meanwhile costs a needless one. */
export const READINGS_LIFE_MS = 1000;

async function patch(
  { client, workloads }: Pick<RestartContext, "client" | "workloads">,
  workload: Workload,
  { record, template }: { record?: WorkloadRecord; template?: object },
): Promise<void> {
  const { kind, name } = templateHolder(workload);
  const annotations = record && { [ANNOTATIONS.revisions]: writeRecord(record) };
  const body = {
    metadata: { resourceVersion: workload.resourceVersion, annotations },
    spec: template && { template: { metadata: template } },
  };
  const path = pathOf(WORKLOAD_RESOURCES[kind], workload.namespace, name);
  const patched = workloadOf(kind, await client.patch<RawWorkload>(path, body));
  if (patched) workloads.update(patched);
}

/**
 * One patch sets a new marker and records every Secret's revision, so the restart counts for all of them, and is never
 * made twice. The resource's own feeder comes first. Returns the marker.
 */
export async function restart(
  context: RestartContext,
  resource: Resource,
  workload: Workload,
  feeders: Feeder[],
): Promise<string> {
  const { clock } = context;
  const marker = randomBytes(8).toString("hex");
  const record = {
    at: clock.wall(),
    marker,
    release: workload.release,
    template: templateHash({ ...workload, marker }),
    secrets: feeders.map((feeder) => recordOf(workload, feeder)),
    failed: workload.record?.failed,
  };
  // Another Secret that is written before the patch is not in the record, and would restart the workload again.
  const client = feeders.length === 1 ? context.client : context.client.within(clock, READINGS_LIFE_MS, "a restart");
  await patch({ ...context, client }, workload, {
    record,
    template: { annotations: { [ANNOTATIONS.marker]: marker } },
  });
  const causes = feeders
    .filter((feeder, index) => index === 0 || awaits(workload, feeder))
    .map(({ secret, record }) => `Secret ${secret} revision ${record.change.revision}`);
  announce(context, resource, workload, `Restarted for ${causes.join(" and ")}.`);
  return marker;
}

function recordOf(workload: Workload, feeder: Feeder): WorkloadRecord["secrets"][number] {
  const { secret, record } = feeder;
  const { resource, series, change } = record;
  const [rollout, owed] = [rolloutOf(record), owedBy(feeder, workload)];
  const unchanged = revisionHeld(workload, secret, record) === change.revision;
  const has =
    rollout && owed ? valuesInTarget(rollout, owed) : unchanged && recordedFor(workload, secret, resource)?.has;
  // Pods that get a candidate have other values than the target's.
  return { secret, resource, series, revision: change.revision, has: (!rollout?.mark && has) || undefined };
}

/** Sets the resource's mark on the pod template, or removes it, and touches nothing else. */
export async function setMark(
  context: RestartContext,
  resource: Resource,
  workload: Workload,
  { mark, message }: { mark: string | undefined; message: string },
): Promise<void> {
  await patch(context, workload, { template: withMark(workload, resource.name, mark) });
  announce(context, resource, workload, message);
}

/** Changes the workload's record, which restarts nothing. */
export function amendRecord(
  context: RestartContext,
  workload: Workload,
  changes: Partial<WorkloadRecord>,
): Promise<void> {
  return patch(context, workload, { record: { at: 0, secrets: [], ...workload.record, ...changes } });
}

function announce(
  { events, metrics, log }: RestartContext,
  resource: Resource,
  workload: Workload,
  message: string,
): void {
  const { kind, namespace, name, uid } = workload;
  const about = { apiVersion: WORKLOAD_RESOURCES[kind].apiVersion, kind, namespace, name, uid };
  events.record({ about, type: "Normal", reason: "Restarted", message });
  metrics.restarts.inc({ kind });
  log.info({ resource: keyOf(resource), secret: targetName(resource), workload: `${kind}/${name}` }, message);
}
