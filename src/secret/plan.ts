/** Plans a write: whether the content takes a new revision, and what goes on record with it. It makes no call. */
import { randomUUID } from "node:crypto";
import { type Content, packContent, unpackContent } from "../api/content.ts";
import type { SyncRecord } from "../api/records.ts";
import { type ContentChange, merges, type RestartPlan, targetName } from "../api/resource.ts";
import type { HistoryEntry } from "../api/types.ts";
import { type Clock, timestamp } from "../kube/clock.ts";
import { compare, describeKeys, displacedBy } from "./change.ts";
import type { Desired } from "./choose.ts";
import { checkWritable } from "./conflicts.ts";
import { type Digester, hashKeyNames } from "./digest.ts";
import type { History, Revision } from "./history.ts";
import type { Observed } from "./observe.ts";

export interface Plan {
  content: Content;
  record: SyncRecord;
  /** The content takes a new revision. */
  changed: boolean;
  /** Set if workloads may be owed a restart, which `withRestarts` then puts on record. */
  change?: ContentChange;
  /** Data that was not the resource's, and that the write replaces. It must be kept first. */
  adopted?: Revision;
}

interface Context {
  clock: Clock;
  digester: Digester;
  history: History;
}

const namesOf = (map: object = {}): string[] | undefined =>
  Object.keys(map).length > 0 ? Object.keys(map) : undefined;
const newSeries = (): string => randomUUID().slice(0, 8);

/** Throws a Failure if the Secret is not the resource's to write. `rolledOut` drops the record of the open rollout. */
export function planRevision(
  context: Context,
  observed: Observed,
  { content, restores, refused, rollback = false }: Desired,
  rolledOut: boolean,
): Plan {
  checkWritable(observed, content);
  const { digester } = context;
  const { resource, applied, liveRecord } = observed;
  const digest = digester.digest(resource, content);
  const { changed, before } = compare(observed, content, digest);
  const here = applied?.secretName === targetName(resource);
  const previous = here ? applied.record : liveRecord;
  const { labels, annotations } = resource.spec.target ?? {};
  const { entry, adopted } =
    applied && !changed ? { entry: applied.record.change } : nextEntry(context, observed, content, restores);
  // A record of release 0.1.0 stays as it is while its content does, so that an upgrade writes no Secret.
  const asReleased = liveRecord?.digest === digest && !liveRecord.namespace;
  const record: SyncRecord = {
    resource: resource.name,
    series: applied?.record.series ?? newSeries(),
    digest,
    namespace: asReleased ? undefined : resource.namespace,
    keyNames: asReleased ? undefined : hashKeyNames(content),
    change: entry,
    keys: merges(resource) ? [...unpackContent(content).keys()] : undefined,
    labels: namesOf(labels),
    annotations: namesOf(annotations),
    refused,
    rollout: here && !rolledOut ? previous?.rollout : undefined,
  };
  if (!changed || (before === content && !record.rollout)) return { content, record, changed, adopted };

  const [{ series }, { revision }] = [record, entry];
  const fingerprint = (part: Content): string => digester.fingerprint(resource, part);
  const change = { resource, revision, before, after: content, previous, series, rollback, fingerprint };
  return { content, record, changed, adopted, change };
}

function nextEntry(
  { clock, history }: Context,
  observed: Observed,
  content: Content,
  restores: number | undefined,
): { entry: HistoryEntry; adopted?: Revision } {
  const { resource, applied } = observed;
  const time = timestamp(clock.wall());
  const [current, [newest]] = [applied?.record.change.revision ?? 0, history.list(resource)];
  const next = Math.max(current, newest?.revision ?? 0) + 1;
  const displaced = displacedBy(observed, content);
  if (!displaced)
    return {
      entry: { revision: next, time, ...describeKeys(applied ? applied.content : packContent([]), content), restores },
    };

  // An earlier try may have kept the data, and then failed to write the Secret.
  const keptBefore =
    newest?.adopted && newest.revision > current && history.holds(resource, newest.revision, displaced);
  const change = keptBefore
    ? newest
    : { revision: next, time, adopted: true, ...describeKeys(packContent([]), displaced) };
  return {
    entry: { revision: change.revision + 1, time, ...describeKeys(displaced, content), restores },
    adopted: { change, content: displaced },
  };
}

export function withRestarts(plan: Plan, restarts: RestartPlan): Plan {
  const series = restarts.newSeries ? newSeries() : plan.record.series;
  return { ...plan, record: { ...plan.record, series, rollout: restarts.rollout } };
}
