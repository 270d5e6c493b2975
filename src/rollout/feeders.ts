/** The resources that feed one workload. They may be in different shards, so they meet only in the cluster. */
import { ANNOTATIONS } from "../api/names.ts";
import { type Change, type Owed, readState, type SyncRecord } from "../api/records.ts";
import { type Client, METADATA } from "../kube/client.ts";
import { type KubeObject, pathOf, SECRETS } from "../kube/objects.ts";
import { carries } from "./marks.ts";
import { rolloutOf, writeOf } from "./rollout.ts";
import { isOnlyUnknown, needsCandidate } from "./values.ts";
import { label, revisionHeld, type Workload } from "./workload.ts";

/** A managed Secret that a workload reads, as one resource writes it. */
export interface Feeder {
  secret: string;
  record: SyncRecord;
}

/** A change that has not finished rolling out, and that the workload's new pods get. */
export interface OpenChange extends Change {
  /** When it was made, in ms since 1970. */
  at: number;
  rollback: boolean;
  /** From when its rollout may have harmed the workload. Undefined if that was broken before it. */
  harmsFrom: number | undefined;
}

/** Asks the API server and not a cache. Only metadata is read, and nothing for a workload that has one feeder. */
export async function otherFeeders(client: Client, workload: Workload, own: Feeder): Promise<Feeder[]> {
  const shared = workload.reads.filter(({ secret }) => secret !== own.secret || own.record.keys);
  const feeders = await Promise.all(
    shared.map(async ({ secret }) => {
      const found = await client.get<KubeObject>(pathOf(SECRETS, workload.namespace, secret), METADATA);
      return readState(found?.metadata.annotations?.[ANNOTATIONS.state]).map((record) => ({ secret, record }));
    }),
  );
  return feeders
    .flat()
    .filter(({ secret, record }) => secret !== own.secret || record.resource !== own.record.resource);
}

export function owedBy({ record }: Feeder, workload: Workload): Owed | undefined {
  const rollout = rolloutOf(record);
  return rollout?.ended ? undefined : rollout?.workloads.find((owed) => label(owed) === label(workload));
}

/** Whether that feeder's open rollout has yet to restart the workload for what its target holds. */
export function awaits(workload: Workload, feeder: Feeder): boolean {
  const { secret, record } = feeder;
  const owed = owedBy(feeder, workload);
  if (!owed || owed.optedOut || isOnlyUnknown(owed) || record.rollout?.mark) return false;
  return revisionHeld(workload, secret, record) < owed.revision;
}

export function openChanges(workload: Workload, feeders: readonly Feeder[]): OpenChange[] {
  return feeders.flatMap((feeder) => {
    const [rollout, owed] = [rolloutOf(feeder.record), owedBy(feeder, workload)];
    if (!rollout || !owed || (needsCandidate(rollout, owed) && !carries(workload, rollout.mark))) return [];
    const { resource, series } = feeder.record;
    const at = writeOf(rollout, owed.revision)?.at ?? rollout.since;
    const harmsFrom = owed.unhealthy ? undefined : Math.min(rollout.since, rollout.writes?.[0]?.at ?? at);
    return { resource, series, revision: owed.revision, at, rollback: rollout.rollback === true, harmsFrom };
  });
}
