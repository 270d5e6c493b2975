/** Plans a write: whether the content takes a new revision, and what goes on record with it. It makes no call. */
import { randomUUID } from "node:crypto";
import { type Content, packContent, unpackContent } from "../api/content.ts";
import type { SyncRecord } from "../api/records.ts";
import { type ContentChange, merges, type RestartPlan, type Step, targetName } from "../api/resource.ts";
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
  /** The open candidate. It must be kept first too. */
  candidate?: Revision;
}

export interface PlanContext {
  clock: Clock;
  digester: Digester;
  history: History;
}

const namesOf = (map: object = {}): string[] | undefined =>
  Object.keys(map).length > 0 ? Object.keys(map) : undefined;
const newSeries = (): string => randomUUID().slice(0, 8);

/** Throws a Failure if the Secret is not the resource's to write. */
export function planRevision(
  context: PlanContext,
  observed: Observed,
  { content, restores, refused, rollback = false }: Desired,
  step: Step | undefined,
): Plan {
  checkWritable(observed, content);
  const { digester } = context;
  const { resource, applied, live, liveRecord } = observed;
  const digest = digester.digest(resource, content);
  const { changed, before } = compare(observed, content, digest);
  const here = applied?.secretName === targetName(resource);
  const previous = previousRecord(observed, step);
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
    rollout: previous?.rollout,
    candidate: changed || !here ? undefined : previous?.candidate,
  };
  const created = !here && !live;
  const concernsReaders = record.rollout ? changed || !here : changed && before !== content;
  if (!created && !concernsReaders) return { content, record, changed, adopted };

  const [{ series }, { revision }] = [record, entry];
  const fingerprint = (part: Content): string => digester.fingerprint(resource, part);
  const renamedFrom = here ? undefined : applied?.secretName;
  const contents = { before: created ? undefined : before, after: content, fingerprint };
  const change = { resource, revision, previous, series, rollback, writes: true, created, renamedFrom, ...contents };
  return { content, record, changed, adopted, change };
}

/** The record that the write follows on from. What is owed under the target's old name stays owed. */
function previousRecord({ resource, applied, liveRecord }: Observed, step: Step | undefined): SyncRecord | undefined {
  const last = applied && step?.do === "record" ? { ...applied.record, rollout: step.rollout } : applied?.record;
  return applied?.secretName === targetName(resource) ? last : (liveRecord ?? last);
}

/** A number is never used twice while anything remembers it. */
export function nextRevision({ applied }: Observed, newestKept: HistoryEntry | undefined): number {
  const { change, candidate, refused, rollout } = applied?.record ?? {};
  const tried = rollout?.workloads.map(({ changes }) => changes?.at(-1)?.[0] ?? 0) ?? [];
  const used = [change, candidate?.change, newestKept, ...(refused?.contents ?? [])];
  return Math.max(...tried, ...used.map((each) => each?.revision ?? 0)) + 1;
}

function nextEntry(
  context: PlanContext,
  observed: Observed,
  content: Content,
  restores: number | undefined,
): { entry: HistoryEntry; adopted?: Revision } {
  const { clock, history } = context;
  const { resource, applied } = observed;
  const time = timestamp(clock.wall());
  const [current, [newest]] = [applied?.record.change.revision ?? 0, history.list(resource)];
  const candidate = applied?.record.candidate;
  // A candidate keeps its number when the target gets its content.
  const promoted = candidate && candidate.digest === context.digester.digest(resource, content);
  const next = promoted ? candidate.change.revision : nextRevision(observed, newest);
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
