import { randomBytes } from "node:crypto";
import { ANNOTATIONS } from "../api/names.ts";
import { readState, type SyncRecord, writeRecord } from "../api/records.ts";
import { type Resource, targetName } from "../api/resource.ts";
import { type Client, METADATA } from "../kube/client.ts";
import type { Clock } from "../kube/clock.ts";
import type { EventRecorder } from "../kube/events.ts";
import { type KubeObject, keyOf, pathOf, SECRETS } from "../kube/objects.ts";
import type { Logger } from "../telemetry/logger.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import type { RawWorkload } from "./health.ts";
import { rolledByOthers } from "./judge.ts";
import { revisionHeld, WORKLOAD_RESOURCES, type Workload, workloadOf } from "./workload.ts";
import type { Workloads } from "./workloads.ts";

export interface RestartContext {
  client: Client;
  clock: Clock;
  workloads: Workloads;
  events: EventRecorder;
  metrics: Metrics;
  log: Logger;
}

/** A managed Secret that a workload reads, as one resource writes it. */
export interface Reading {
  secret: string;
  record: SyncRecord;
}

/** Asks the API server and not a cache, since another shard may write them. Only metadata is read. */
export async function readingsOf(client: Client, workload: Workload, own: Reading): Promise<Reading[]> {
  const others = workload.reads.filter(({ secret }) => secret !== own.secret || own.record.keys);
  const readings = await Promise.all(
    others.map(async ({ secret }) => {
      const found = await client.get<KubeObject>(pathOf(SECRETS, workload.namespace, secret), METADATA);
      return readState(found?.metadata.annotations?.[ANNOTATIONS.state]).map((record) => ({ secret, record }));
    }),
  );
  return [
    own,
    ...readings.flat().filter(({ secret, record }) => secret !== own.secret || record.resource !== own.record.resource),
  ];
}

/** Whether that Secret's open rollout still waits to restart the workload. */
export function awaits(workload: Workload, { secret, record }: Reading): boolean {
  const owed = record.rollout?.workloads.find(({ kind, name }) => kind === workload.kind && name === workload.name);
  return (
    owed !== undefined && revisionHeld(workload, secret, record) < owed.revision && !rolledByOthers(owed, workload)
  );
}

/** A Secret written between the readings and the patch is not in the record, and would restart the workload again. */
const READINGS_LIFE_MS = 1000;

/** Our own Secret cannot change meanwhile, so a patch that records no other may wait as long as it must. */
function whileFresh({ client, clock }: RestartContext, readings: Reading[]): Client {
  return readings.length === 1 ? client : client.within(clock, READINGS_LIFE_MS, "a restart");
}

/**
 * One patch sets a new marker and records every Secret's revision, so the restart counts for all of them, and is never
 * made twice. It is guarded by the version that the decision was made on.
 */
export async function restart(
  context: RestartContext,
  resource: Resource,
  workload: Workload,
  readings: Reading[],
  now: number,
): Promise<void> {
  const { kind, namespace, name, uid, resourceVersion } = workload;
  const secrets = readings.map(({ secret, record }) => ({
    secret,
    resource: record.resource,
    series: record.series,
    revision: record.change.revision,
  }));
  const patch = {
    metadata: { resourceVersion, annotations: { [ANNOTATIONS.revisions]: writeRecord({ at: now, secrets }) } },
    spec: { template: { metadata: { annotations: { [ANNOTATIONS.marker]: randomBytes(8).toString("hex") } } } },
  };
  const path = pathOf(WORKLOAD_RESOURCES[kind], namespace, name);
  const patched = workloadOf(kind, await whileFresh(context, readings).patch<RawWorkload>(path, patch));
  if (patched) context.workloads.update(patched);

  const causes = readings.filter((reading, index) => index === 0 || awaits(workload, reading));
  const message = `Restarted for ${causes.map(({ secret, record }) => `Secret ${secret} revision ${record.change.revision}`).join(" and ")}.`;
  context.events.record({
    about: { apiVersion: "apps/v1", kind, namespace, name, uid },
    type: "Normal",
    reason: "Restarted",
    message,
  });
  context.metrics.restarts.inc({ kind });
  context.log.info({ resource: keyOf(resource), secret: targetName(resource), workload: `${kind}/${name}` }, message);
}
