/**
 * What the controller stores in annotations, each as JSON with a version. Every later release must read these.
 * People can edit annotations, so whatever does not have the right shape counts as absent.
 */
import type { HistoryEntry, Refusals } from "./types.ts";

const VERSION = 1;

/** A workload that a change obliges us to restart. */
export interface Owed {
  kind: string;
  name: string;
  /** It is done once it records this revision or a later one. */
  revision: number;
  /** A keyed fingerprint of the values that its pods have. Absent if those are unknown. */
  has?: string;
  /** A hash of its UID and pod template at the change. If that moves, someone else has rolled it. */
  template: string;
  /** It had our marker at the change. */
  marked?: boolean;
  /** It was unhealthy before the change, so nothing waits for it. */
  unhealthy?: boolean;
  /** An earlier restart of it had not finished. */
  interrupted?: boolean;
}

/** Restarts that are not finished. It is written with the data, and removed when all are done. */
export interface RolloutRecord {
  revision: number;
  /** The last revision that rolled out well. */
  from?: number;
  /** This is the way back from a failure, and has no way back of its own. */
  rollback?: boolean;
  /** When the present stream of changes began, and when restarts may start, in ms since 1970. */
  since: number;
  due: number;
  workloads: Owed[];
}

/** One resource's part of a Secret's `state` annotation. */
export interface SyncRecord {
  resource: string;
  /** Random, and new whenever numbering starts over, so that a workload's record of an older series means nothing. */
  series: string;
  digest: string;
  /**
   * The namespace that the digests are bound to, and a hash of the keys' names. They tell a restored or copied record
   * from one of our own, and our keys from added ones where the digest cannot. Release 0.1.0 wrote neither.
   */
  namespace?: string;
  keyNames?: string;
  change: HistoryEntry;
  /** The resource's own keys if it merges. Absent if the whole Secret is its own. */
  keys?: string[];
  /** The names that it has written, to remove when they leave the spec. */
  labels?: string[];
  annotations?: string[];
  refused?: Refusals;
  rollout?: RolloutRecord;
}

/** A workload's `revisions` annotation. */
export interface WorkloadRecord {
  /** When we last restarted it, in ms since 1970. */
  at: number;
  secrets: { secret: string; resource: string; series: string; revision: number }[];
}

/** A kept revision's `history` annotation. */
export interface HistoryRecord {
  resource: string;
  change: HistoryEntry;
  /** These tell our content from what others add to it or put in its place. Release 0.1.0 wrote none of them. */
  namespace?: string;
  digest?: string;
  keys?: string[];
}

type Check = (value: unknown) => boolean;
const string: Check = (value) => typeof value === "string";
const number: Check = (value) => Number.isSafeInteger(value);
const time: Check = (value) => typeof value === "string" && /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/.test(value);
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const list =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every(check);
const shape = (fields: Record<string, Check>): Check => {
  const entries = Object.entries(fields);
  return (value) =>
    typeof value === "object" && value !== null && entries.every(([name, check]) => check(Reflect.get(value, name)));
};

/** A shape that goes into the status. Fields that others have added are dropped, so that they are never reported as ours. */
const exactly = (fields: Record<string, Check>): Check => {
  const fits = shape(fields);
  return (value) => {
    if (!fits(value)) return false;
    for (const name of Object.keys(value as object))
      if (!Object.hasOwn(fields, name)) Reflect.deleteProperty(value as object, name);
    return true;
  };
};

const flag = optional((value) => value === true);
const names = optional(list(string));
const change = exactly({
  revision: number,
  time,
  added: names,
  changed: names,
  removed: names,
  omitted: optional(number),
  restores: optional(number),
  adopted: flag,
});
const owed = shape({ kind: string, name: string, revision: number, template: string });
const syncRecord = shape({
  resource: string,
  series: string,
  digest: string,
  namespace: optional(string),
  keyNames: optional(string),
  change,
  keys: names,
  labels: names,
  annotations: names,
  refused: optional(
    exactly({
      retry: optional(string),
      contents: list(exactly({ revision: number, digest: string, cause: string, assumed: flag })),
    }),
  ),
  rollout: optional(
    shape({ revision: number, from: optional(number), since: number, due: number, workloads: list(owed) }),
  ),
});
const state = shape({ writers: list(syncRecord) });
const workloadRecord = shape({
  at: number,
  secrets: list(shape({ secret: string, resource: string, series: string, revision: number })),
});
const historyRecord = shape({
  resource: string,
  change,
  namespace: optional(string),
  digest: optional(string),
  keys: names,
});

function read<T>(text: string | undefined, check: Check): T | undefined {
  if (!text) return undefined;
  try {
    const { v, ...record } = JSON.parse(text);
    return v === VERSION && check(record) ? record : undefined;
  } catch {
    return undefined;
  }
}

export function writeRecord(record: { writers: SyncRecord[] } | WorkloadRecord | HistoryRecord): string {
  return JSON.stringify({ v: VERSION, ...record });
}

export const readState = (text: string | undefined): SyncRecord[] =>
  read<{ writers: SyncRecord[] }>(text, state)?.writers ?? [];
export const readWorkloadRecord = (text: string | undefined): WorkloadRecord | undefined => read(text, workloadRecord);
export const readHistoryRecord = (text: string | undefined): HistoryRecord | undefined => read(text, historyRecord);

/** Whether a later release wrote it, in a form that this one would destroy. */
export function isFromLaterRelease(text: string | undefined): boolean {
  return Number(/^\{"v":(\d+)/.exec(text ?? "")?.[1]) > VERSION;
}
