import type { Content } from "./content.ts";
import { API_VERSION, KIND, PLURAL } from "./names.ts";
import type { RolloutRecord, SyncRecord } from "./records.ts";
import type { Spec, Status } from "./types.ts";

export const RESOURCES = { apiVersion: API_VERSION, plural: PLURAL };

/** What the controller keeps of an OccsonDocument. */
export interface Resource {
  namespace: string;
  name: string;
  uid: string;
  resourceVersion: string;
  generation: number;
  /** It matches our selector and is not being deleted. Of the others we keep only what webhooks and conflicts need. */
  ours: boolean;
  requestedAt?: string;
  notifiedAt?: string;
  retryAt?: string;
  /** It has the label by which the admission policy finds resources with an open candidate. */
  labelled?: boolean;
  spec: Spec;
  status: Status;
}

export function targetName({ spec, name }: Pick<Resource, "spec" | "name">): string {
  return spec.target?.name ?? name;
}

export const merges = ({ spec }: Resource): boolean => spec.target?.creationPolicy === "Merge";

export function referenceTo({
  namespace,
  name,
  uid,
}: Resource): Record<"apiVersion" | "kind" | "namespace" | "name" | "uid", string> {
  return { apiVersion: API_VERSION, kind: KIND, namespace, name, uid };
}

/** A change of content that is about to be written. `secret` describes it, and `rollout` says whom it obliges us to restart. */
export interface ContentChange {
  resource: Resource;
  revision: number;
  /** What running pods have. Undefined if we know that it differs, but not how. */
  before: Content | undefined;
  after: Content;
  /** The Secret's record before the change, if it had one. */
  previous: SyncRecord | undefined;
  series: string;
  rollback: boolean;
  /** The target gets `after`. It does not when a candidate opens, stays open, or is withdrawn. */
  writes: boolean;
  /** Set if `after` is the open candidate. */
  mark?: string;
  /** Set if `after` is a candidate that is being promoted: whether no reader could try it. */
  untried?: boolean;
  /** There was no Secret of the target's name. */
  created?: boolean;
  renamedFrom?: string;
  fingerprint(content: Content): string;
}

/** The restarts that a change calls for. They go into the Secret in the same write as its data. */
export interface RestartPlan {
  rollout?: RolloutRecord;
  /** Workloads record revisions that are yet to come, so numbering must start a new series. */
  newSeries?: boolean;
}

/** What a rollout asks of the Secret. */
export type Step =
  /** Keep this record of it, or none. */
  | { do: "record"; rollout: RolloutRecord | undefined }
  /** `alongside` names the other resources whose changes the failing pods have. */
  | { do: "rollBack"; failedWorkload: string; alongside: string[] }
  /** Write the candidate's content into the target. */
  | { do: "promote"; untried: boolean };
