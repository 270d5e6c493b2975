import { hash } from "node:crypto";
import { ANNOTATIONS } from "../api/names.ts";
import { readWorkloadRecord, type WorkloadRecord } from "../api/records.ts";
import type { Resource } from "../api/resource.ts";
import type { Versioned } from "../kube/informer.ts";
import { type Health, healthOf, type RawWorkload, type WorkloadKind } from "./health.ts";
import { type Keys, secretsRead } from "./reads.ts";

/** The few fields of a workload that restarts need. */
export interface Workload extends Versioned {
  kind: WorkloadKind;
  /** The `restart` annotation. */
  wantsRestarts: boolean | undefined;
  reads: readonly { secret: string; keys: Keys }[];
  /** A hash of its UID and its pod template, less our marker. */
  template: string;
  marked: boolean;
  record: WorkloadRecord | undefined;
  health: Health;
}

/** Undefined for a workload that reads no Secret, or is being deleted. */
export function workloadOf(kind: WorkloadKind, raw: RawWorkload): Workload | undefined {
  const { namespace, name, uid, resourceVersion, annotations, deletionTimestamp } = raw.metadata;
  const { metadata, spec } = raw.spec.template;
  const reads = secretsRead(spec);
  if (reads.size === 0 || deletionTimestamp) return undefined;
  const { [ANNOTATIONS.marker]: marker, ...others } = metadata?.annotations ?? {};
  const restart = annotations?.[ANNOTATIONS.restart]?.trim().toLowerCase();
  return {
    kind,
    namespace,
    name,
    uid,
    resourceVersion,
    wantsRestarts: restart === "true" || restart === "false" ? restart === "true" : undefined,
    reads: Array.from(reads, ([secret, keys]) => ({ secret, keys })),
    template: hash("sha256", JSON.stringify([uid, metadata?.labels, others, spec]), "base64url").slice(0, 10),
    marked: marker !== undefined,
    record: readWorkloadRecord(annotations?.[ANNOTATIONS.revisions]),
    health: healthOf(kind, raw),
  };
}

export function keysRead(workload: Workload, secretName: string): Keys | undefined {
  return workload.reads.find(({ secret }) => secret === secretName)?.keys;
}

export function optedIn(workload: Workload, { spec }: Pick<Resource, "spec">): boolean {
  return workload.wantsRestarts ?? spec.rollout?.auto ?? false;
}

/** The revision that we last restarted it for, or 0. */
export function revisionHeld(
  workload: Workload,
  secret: string,
  { resource, series }: { resource: string; series: string },
): number {
  const entry = workload.record?.secrets.find((each) => each.secret === secret && each.resource === resource);
  return entry?.series === series ? entry.revision : 0;
}

/** The order of turns: by name, then kind. */
export function byName(a: { kind: string; name: string }, b: { kind: string; name: string }): number {
  return (a.name === b.name ? a.kind < b.kind : a.name < b.name) ? -1 : 1;
}

export const WORKLOAD_RESOURCES = {
  Deployment: { apiVersion: "apps/v1", plural: "deployments" },
  StatefulSet: { apiVersion: "apps/v1", plural: "statefulsets" },
  DaemonSet: { apiVersion: "apps/v1", plural: "daemonsets" },
} as const;

export const WORKLOAD_KINDS = Object.keys(WORKLOAD_RESOURCES) as WorkloadKind[];
