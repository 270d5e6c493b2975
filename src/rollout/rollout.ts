/** An open rollout as the pure parts see it. */
import { DEFAULTS } from "../api/defaults.ts";
import { durationMs } from "../api/duration.ts";
import type { RolloutRecord, SyncRecord, Write } from "../api/records.ts";
import type { Resource } from "../api/resource.ts";

export interface Rollout {
  resource: Pick<Resource, "namespace" | "name" | "spec">;
  series: string;
  record: RolloutRecord;
  /** In ms since 1970. */
  now: number;
  /** `retry-at` has a new value. */
  retried: boolean;
  /** A failure that the content is blamed for would be rolled back. */
  mayRollBack: boolean;
  /** A workload waits for its turn, or the target for its content. */
  awaited: boolean;
}

/** A pod's times are whole seconds on another clock, so this close to one of our own they tell nothing of the order. */
export const CLOSE_MS = 2000;

/** A steady stream of changes delays a restart by at most this many debounce times. */
const MOST_DEBOUNCES = 10;

type Specified = Pick<Resource, "spec">;

export const debounceMs = ({ spec }: Specified): number => durationMs(spec.rollout?.debounce ?? DEFAULTS.debounce);
export const timeoutOf = ({ spec }: Specified): string => spec.rollout?.timeout ?? DEFAULTS.rolloutTimeout;
export const healthyForMs = ({ spec }: Specified): number =>
  durationMs(spec.rollout?.healthyFor ?? DEFAULTS.healthyFor);
export const latestStart = (resource: Specified, since: number): number =>
  since + MOST_DEBOUNCES * debounceMs(resource);

/** Undefined for a candidate that the target has never held. */
export function writeOf({ writes }: RolloutRecord, revision: number): Write | undefined {
  return writes?.find((write) => write.revision === revision);
}

/**
 * Fills in what a record lacks if release 0.1.0 wrote it, or if it was rebuilt from the status. The time of the write is
 * then known only roughly, and the new values have no fingerprint until the next change.
 */
export function rolloutOf({ rollout, change }: SyncRecord): RolloutRecord | undefined {
  if (!rollout || rollout.writes) return rollout;
  const time = Date.parse(change.time);
  const revisions = [...new Set(rollout.workloads.map(({ revision }) => revision))].sort((a, b) => a - b);
  return {
    ...rollout,
    writes: revisions.map((revision) => ({ revision, at: rollout.since || time, until: time + 1000 })),
    workloads: rollout.workloads.map((owed) => ({ ...owed, template: "", changes: [[owed.revision, ""]] })),
  };
}
