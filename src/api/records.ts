/**
 * What the controller stores in annotations, each as JSON with a version. Every later release must read these.
 * People can edit annotations, so whatever does not have the right shape counts as absent.
 */
import type { HistoryEntry, Refusals } from "./types.ts";

const VERSION = 1;

/** A workload that reads a changed key. Release 0.1.0 wrote only the first five fields, and `unhealthy`. */
export interface Owed {
  kind: string;
  name: string;
  /** The latest revision that changed what its pods should have. */
  revision: number;
  /** A keyed fingerprint of the values that it read before the rollout. Absent if those are unknown. */
  has?: string;
  /** A hash of its pod template at that revision. If that moves, someone else is rolling it. */
  template: string;
  /** Each revision since that concerns it, with the fingerprint of what it reads there. */
  changes?: [revision: number, fingerprint: string][];
  /** A hash of its pods and their starts before the rollout. */
  pods?: string;
  /** A hash of each pod that started without its optional Secret, before the target was given that name. */
  without?: string[];
  /** Hashes of the UIDs of its pods that name a candidate of an earlier resource of this name. */
  orphans?: string[];
  /** It was broken before the change. */
  unhealthy?: boolean;
  optedOut?: boolean;
  /** Its pods are older than the Secret, and may or may not have the same values. */
  unknown?: boolean;
  /** The change adds, or removes, a key without which its pods cannot start. */
  needsKey?: boolean;
  lacksKey?: boolean;
  /** The resource's mark on its template before the candidate, or empty for none. */
  mark?: string;
  /** The name that the target had, if it still reads that. */
  secret?: string;
}

/** When the target got a revision, in ms since 1970. A write that was slow landed between `at` and `until`. */
export interface Write {
  revision: number;
  at: number;
  until?: number;
}

/** A rollout that is not Complete. It is written with the data. */
export interface RolloutRecord {
  revision: number;
  /** The last revision that rolled out well. */
  from?: number;
  /** This is the way back, and has no way back of its own. */
  rollback?: boolean;
  /** When the present stream of changes began, and when restarts may start, in ms since 1970. */
  since: number;
  due: number;
  writes?: Write[];
  /** Set while `revision` is an open candidate. */
  mark?: string;
  /** The candidate was written though no reader could try it. */
  untried?: boolean;
  /** It has ended Unverified, and lists only the workloads that are Unknown. */
  ended?: boolean;
  workloads: Owed[];
}

/** Content that is being tried on new pods, and that the target does not hold yet. */
export interface Candidate {
  change: HistoryEntry;
  digest: string;
  /** A pod gets the candidate if it is made with this mark. No other candidate ever has the same. */
  mark: string;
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
  candidate?: Candidate;
}

/** One revision of one resource. */
export interface Change {
  resource: string;
  series: string;
  revision: number;
}

/** A workload's `revisions` annotation, about our last restart of it. Release 0.1.0 wrote none of the optional fields. */
export interface WorkloadRecord {
  /** In ms since 1970. */
  at: number;
  marker?: string;
  /** Hashes of its pod template as we left it: without what restarts add, and whole. */
  release?: string;
  template?: string;
  /** `has` is a keyed fingerprint of the values that its new pods got. */
  secrets: (Change & { secret: string; has?: string })[];
  /** The changes of several resources that its pods last failed with. Each of those resources undoes its own. */
  failed?: { at: number; changes: Change[] };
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
const pair: Check = (value) => Array.isArray(value) && number(value[0]) && string(value[1]);
const owed = shape({
  kind: string,
  name: string,
  revision: number,
  template: string,
  changes: optional(list(pair)),
  without: names,
  orphans: names,
  mark: optional(string),
  secret: optional(string),
});
const rollout = shape({
  revision: number,
  from: optional(number),
  since: number,
  due: number,
  writes: optional(list(shape({ revision: number, at: number, until: optional(number) }))),
  mark: optional(string),
  workloads: list(owed),
});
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
      contents: list(exactly({ revision: number, digest: string, cause: string, alongside: names, assumed: flag })),
    }),
  ),
  rollout: optional(rollout),
  candidate: optional(shape({ change, digest: string, mark: string })),
});
const state = shape({ writers: list(syncRecord) });
const workloadRecord = shape({
  at: number,
  marker: optional(string),
  release: optional(string),
  secrets: list(shape({ secret: string, resource: string, series: string, revision: number })),
  failed: optional(shape({ at: number, changes: list(shape({ resource: string, series: string, revision: number })) })),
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
