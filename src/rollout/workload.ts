import { hash } from "node:crypto";
import { ANNOTATIONS, CANARY_LABEL } from "../api/names.ts";
import { readWorkloadRecord, type WorkloadRecord } from "../api/records.ts";
import type { Resource } from "../api/resource.ts";
import type { Versioned } from "../kube/informer.ts";
import { type Health, healthOf, type RawWorkload, unobserved, type WorkloadKind } from "./health.ts";
import { type Marked, marksOf } from "./marks.ts";
import { type Read, secretsRead } from "./reads.ts";

/** The few fields of a workload that restarts need. */
export interface Workload extends Versioned, Marked {
  kind: WorkloadKind;
  generation: number;
  /** The `restart` annotation. */
  wantsRestarts: boolean | undefined;
  reads: readonly Read[];
  /** Labels that all of its pods have. */
  selector: Readonly<Record<string, string>>;
  /** A hash of its UID and its pod template, less what a restart adds. It changes only with what the pods run. */
  release: string;
  /** What `kubectl rollout restart` last set. */
  restartedAt: string | undefined;
  record: WorkloadRecord | undefined;
  health: Health;
  /** The Deployment that an Argo Rollout takes its template from, and the generation of it that the Rollout has seen. */
  workloadRef?: { name: string; generation: number };
}

export const RESTARTED_AT = "kubectl.kubernetes.io/restartedAt";
const RESTART_NAMES = new Set<string>([ANNOTATIONS.marker, ANNOTATIONS.candidates, CANARY_LABEL, RESTARTED_AT]);

export const shortHash = (value: unknown): string => hash("sha256", JSON.stringify(value), "base64url").slice(0, 10);

function choiceIn(annotations: Record<string, string> | undefined): boolean | undefined {
  const text = annotations?.[ANNOTATIONS.restart]?.trim().toLowerCase();
  return text === "true" || text === "false" ? text === "true" : undefined;
}

/** Undefined for a workload that reads no Secret, or is being deleted. */
export function workloadOf(kind: WorkloadKind, raw: RawWorkload): Workload | undefined {
  const { namespace, name, uid, resourceVersion, generation = 1, annotations, deletionTimestamp } = raw.metadata;
  const { template: { metadata = {}, spec } = {}, selector, workloadRef } = raw.spec;
  const reads = spec?.containers ? secretsRead(spec) : [];
  const borrows = workloadRef?.kind === "Deployment" ? workloadRef.name : undefined;
  if ((reads.length === 0 && !borrows) || deletionTimestamp) return undefined;
  const entries = [metadata.labels, metadata.annotations].flatMap((map = {}) => Object.entries(map));
  return {
    kind,
    namespace,
    name,
    uid,
    resourceVersion,
    generation,
    wantsRestarts: choiceIn(annotations) ?? choiceIn(metadata.annotations),
    reads,
    selector: selector?.matchLabels ?? {},
    release: shortHash([uid, entries.filter(([name]) => !RESTART_NAMES.has(name)), spec]),
    restartedAt: metadata.annotations?.[RESTARTED_AT],
    ...marksOf(metadata.annotations),
    record: readWorkloadRecord(annotations?.[ANNOTATIONS.revisions]),
    health: healthOf(kind, raw),
    workloadRef: borrows ? { name: borrows, generation: Number(raw.status?.workloadObservedGeneration) } : undefined,
  };
}

/** An Argo Rollout with a `workloadRef` has its own pods and health. All else is the Deployment's, which a restart patches. */
export function withTemplateOf(rollout: Workload, deployment: Workload | undefined): Workload | undefined {
  const { kind, name, uid, workloadRef, selector, wantsRestarts, health } = rollout;
  if (!workloadRef) return rollout;
  if (!deployment) return undefined;
  return {
    ...deployment,
    kind,
    name,
    uid,
    workloadRef,
    wantsRestarts: wantsRestarts ?? deployment.wantsRestarts,
    selector: Object.keys(selector).length > 0 ? selector : deployment.selector,
    health: workloadRef.generation >= deployment.generation ? health : unobserved(health),
  };
}

/** A hash of its whole pod template. When that changes, it rolls. */
export function templateHash({ release, restartedAt, marker, marks }: Workload): string {
  return shortHash([release, restartedAt, marker, marks]);
}

/** The object that holds its pod template. */
export function templateHolder({ kind, name, workloadRef }: Workload): { kind: WorkloadKind; name: string } {
  return workloadRef ? { kind: "Deployment", name: workloadRef.name } : { kind, name };
}

export function readOf(workload: Workload, secretName: string): Read | undefined {
  return workload.reads.find(({ secret }) => secret === secretName);
}

export function optedIn(workload: Workload, { spec }: Pick<Resource, "spec">): boolean {
  return workload.wantsRestarts ?? spec.rollout?.auto ?? false;
}

/** What its record says of one resource's Secret at our last restart of it. */
export function recordedFor(
  { record }: Workload,
  secret: string,
  resource: string,
): WorkloadRecord["secrets"][number] | undefined {
  return record?.secrets.find((each) => each.secret === secret && each.resource === resource);
}

/** The revision that we last restarted it for, or 0. */
export function revisionHeld(
  workload: Workload,
  secret: string,
  { resource, series }: { resource: string; series: string },
): number {
  const entry = recordedFor(workload, secret, resource);
  return entry?.series === series ? entry.revision : 0;
}

/** The marker of our last restart. Release 0.1.0 did not record it, so there the template's stands in. */
export function recordedMarker({ record, marker }: Workload): string | undefined {
  return record && (record.marker ?? marker);
}

export interface Named {
  kind: string;
  name: string;
}

export const label = ({ kind, name }: Named): string => `${kind} ${name}`;

export function byLabel<T extends Named>(items: readonly T[] = []): Map<string, T> {
  return new Map(items.map((item) => [label(item), item]));
}

/** The order of turns: by name, then kind. */
export function byName(a: Named, b: Named): number {
  return (a.name === b.name ? a.kind < b.kind : a.name < b.name) ? -1 : 1;
}

export const WORKLOAD_RESOURCES = {
  Deployment: { apiVersion: "apps/v1", plural: "deployments" },
  StatefulSet: { apiVersion: "apps/v1", plural: "statefulsets" },
  DaemonSet: { apiVersion: "apps/v1", plural: "daemonsets" },
  Rollout: { apiVersion: "argoproj.io/v1alpha1", plural: "rollouts" },
} as const;

export function workloadKinds(argoRollouts: boolean): WorkloadKind[] {
  return (Object.keys(WORKLOAD_RESOURCES) as WorkloadKind[]).filter((kind) => argoRollouts || kind !== "Rollout");
}
