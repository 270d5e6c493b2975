/** Works out which values a pod has, from when its containers started and when the Secret was written. Pure. */

import type { Owed, RolloutRecord } from "../api/records.ts";
import { revisionNamed } from "../api/revision-names.ts";
import { carries } from "./marks.ts";
import type { Pod, PodRead } from "./pod.ts";
import { CLOSE_MS, type Rollout, writeOf } from "./rollout.ts";
import { shortHash } from "./workload.ts";

/** A fingerprint. Undefined stands for values that are known only to differ from every fingerprint. */
type Values = string | undefined;

/** Pods with this marker or mark were made after the target got this revision. */
export interface Floor {
  marker?: string;
  revision: number;
}

export interface Holding {
  pod: Pod;
  /** It may have other values than it should. */
  stale: boolean;
  /** It may have other values that are known: those from before the rollout, or from one of its changes. */
  differs: boolean;
  /** It may have the values that it should. Both are true where we cannot tell. */
  current: boolean;
  /** It is sure to have the values from before the rollout. */
  original: boolean;
}

/** The kubelet brings a mounted Secret up to date within this time. */
const MOUNT_LAG_MS = 120_000;

/** Equal for as long as no pod has come, gone or restarted, whatever any clock says. */
export function podsHash(pods: readonly Pod[]): string {
  return shortHash(
    pods
      .flatMap(({ uid, startedAt, restarts, terminating }) => (terminating ? [] : `${uid} ${startedAt} ${restarts}`))
      .sort(),
  );
}

/** What the workload reads in the target Secret as it is now. */
export function valuesInTarget(record: RolloutRecord, { changes = [], has }: Owed): Values {
  return changes.findLast(([revision]) => writeOf(record, revision))?.[1] ?? has;
}

/** Its pods are older than a Secret that was made anew, and no change has concerned it since, so it is owed no restart. */
export function isOnlyUnknown({ unknown, changes = [] }: Owed): boolean {
  return unknown === true && changes.length <= 1;
}

/** What its pods should have. */
export function wantedValues(record: RolloutRecord, owed: Owed): Values {
  return record.mark && owed.revision === record.revision ? owed.changes?.at(-1)?.[1] : valuesInTarget(record, owed);
}

/** It should have values that only the open candidate holds. */
export function needsCandidate(record: RolloutRecord, owed: Owed): boolean {
  return wantedValues(record, owed) !== valuesInTarget(record, owed);
}

/** Pods that do not read the Secret are neither stale nor current. */
export function holdings(
  rollout: Rollout,
  owed: Owed,
  { pods, secret, floors }: { pods: readonly Pod[]; secret: string; floors: Floor[] },
): Holding[] {
  const wanted = wantedValues(rollout.record, owed);
  const untouched = owed.pods === podsHash(pods);
  return pods.map((pod) => {
    const floor = Math.max(0, ...floors.map(({ marker, revision }) => (carries(pod, marker) ? revision : 0)));
    const possible = pod.reads.flatMap((read): Values[] => {
      if (owed.without?.includes(podsHash([pod]))) return [undefined];
      if (read.secret === secret) return fromTarget(rollout, owed, { pod, read, floor, untouched });
      const revision = revisionNamed(rollout.resource.name, read.secret);
      if (revision === undefined) return [];
      return [owed.orphans?.includes(shortHash(pod.uid)) ? undefined : fromCandidate(rollout.record, owed, revision)];
    });
    return {
      pod,
      stale: possible.some((values) => values !== wanted),
      differs: possible.some((values) => values !== undefined && values !== wanted),
      current: possible.includes(wanted),
      original: possible.length > 0 && possible.every((values) => values === owed.has),
    };
  });
}

/** A candidate never changes, so a pod that names one has its values whenever it starts. */
function fromCandidate(record: RolloutRecord, { changes = [], has }: Owed, named: number): Values {
  const change = changes.findLast(
    ([revision]) => revision === named || (revision < named && writeOf(record, revision)),
  );
  return change ? change[1] : has;
}

function fromTarget(
  { record, now }: Rollout,
  owed: Owed,
  { pod, read, floor, untouched }: { pod: Pod; read: PodRead; floor: number; untouched: boolean },
): Values[] {
  // The target held the values of each span from `at` until the next one's `until`.
  const spans = [
    { revision: 0, values: owed.has, at: Number.NEGATIVE_INFINITY, until: 0 },
    ...(owed.changes ?? []).flatMap(([revision, values]) => {
      const write = writeOf(record, revision);
      return write ? { revision, values, at: write.at, until: write.until ?? write.at } : [];
    }),
  ];
  const reachable = spans.slice(
    Math.max(
      0,
      spans.findLastIndex(({ revision }) => revision <= floor),
    ),
  );
  return read.starts.flatMap((start) => {
    if (start === undefined) return [spans.at(-1)?.values];
    if (untouched) return [owed.has];
    // The node's clock is plainly wrong, so only the pod's own age bounds the start.
    const skewed = start > now + CLOSE_MS;
    const volumeFrom = Math.min(start, Math.max(pod.createdAt, start - MOUNT_LAG_MS));
    // A container that starts after the Secret was made again is taken to have that Secret, at some point of its life.
    const madeAgain = owed.unknown ? Math.min(start, (spans[1]?.until ?? start) + CLOSE_MS) : volumeFrom;
    const earliest = skewed ? pod.createdAt : read.mounted ? Math.max(volumeFrom, madeAgain) : start;
    const overlaps = (at: number, nextUntil: number | undefined): boolean =>
      start + CLOSE_MS > at && (nextUntil === undefined || earliest < nextUntil + CLOSE_MS);
    const found = reachable.filter(({ at }, index) =>
      overlaps(index === 0 ? Number.NEGATIVE_INFINITY : at, reachable[index + 1]?.until),
    );
    return found.map(({ values }) => values);
  });
}
