/** What a write records, and what goes into the history before it. */
import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { type Content, packContent, unpackContent } from "../api/content.ts";
import { DEFAULTS } from "../api/defaults.ts";
import type { SyncRecord } from "../api/records.ts";
import { type PlanRestarts, type Resource, targetName } from "../api/resource.ts";
import { type Clock, timestamp } from "../kube/clock.ts";
import { type Comparison, compare, describeKeys } from "./change.ts";
import type { Choice } from "./choose.ts";
import { type Facts, merges } from "./conflicts.ts";
import type { Digester } from "./digest.ts";
import type { History } from "./history.ts";
import type { Known } from "./known.ts";

export interface RevisionContext {
  clock: Clock;
  history: History;
  digester: Digester;
  planRestarts: PlanRestarts;
}

export interface Wanted extends Omit<Choice, "verdict"> {
  content: Content;
  /** The open rollout has ended, and its record can go. */
  rolledOut: boolean;
}

export interface Revision {
  record: SyncRecord;
  /** The content takes a new number. */
  changed: boolean;
  /** Resolves once the content served so far is in the history, if it belongs there. The write must wait for it. */
  keepOld(): Promise<void>;
}

const namesOf = (map: object = {}): string[] | undefined =>
  Object.keys(map).length > 0 ? Object.keys(map) : undefined;
const newSeries = (): string => randomUUID().slice(0, 8);

/** When the old content is sure to be kept, that call leaves first, and the rest is planned while it is under way. */
export async function planRevision(context: RevisionContext, facts: Facts, wanted: Wanted): Promise<Revision> {
  const { resource, known } = facts;
  const digest = context.digester.digest(resource, wanted.content);
  const { changed, before } = compare(facts, wanted.content, digest);
  const plan = (): Promise<SyncRecord> => nextRecord(context, facts, wanted, { changed, before, digest });
  if (!known?.content) return { record: await plan(), changed: changed || !known, keepOld: async () => {} };

  const { content } = known;
  const keep = (): Promise<void> => context.history.keep(resource, known.record.change, content);
  if (!changed || !keepsHistory(resource)) {
    const record = await plan();
    return { record, changed, keepOld: async () => (isNeeded(resource, known, record, changed) ? keep() : undefined) };
  }
  const kept = keep();
  const settled = kept.catch(() => {});
  try {
    await nextTurn();
    return { record: await plan(), changed, keepOld: () => kept };
  } catch (error) {
    // No call may outlive its run.
    await settled;
    throw error;
  }
}

async function nextRecord(
  context: RevisionContext,
  facts: Facts,
  wanted: Wanted,
  { changed, before, digest }: Comparison & { digest: string },
): Promise<SyncRecord> {
  const { resource, known, stored } = facts;
  const { digester, history, clock } = context;
  const { content, restores, refused, rollback = false } = wanted;
  const here = known?.secretName === targetName(resource);
  const previous = here ? known?.record : stored;

  let { series, change } = known?.record ?? { series: newSeries(), change: undefined };
  let rollout = here && !wanted.rolledOut ? previous?.rollout : undefined;
  if (changed || !change) {
    const revision = Math.max(change?.revision ?? 0, history.list(resource)[0]?.revision ?? 0) + 1;
    change = {
      revision,
      time: timestamp(clock.wall()),
      ...describeKeys(known ? known.content : packContent([]), content),
      restores,
    };
    if (before !== content || rollout) {
      const fingerprint = (part: Content): string => digester.fingerprint(resource, part);
      const plan = await context.planRestarts({
        resource,
        revision,
        before,
        after: content,
        previous,
        series,
        rollback,
        fingerprint,
      });
      rollout = plan.rollout;
      if (plan.newSeries) series = newSeries();
    }
  }
  const { labels, annotations } = resource.spec.target ?? {};
  const keys = merges(resource) ? [...unpackContent(content).keys()] : undefined;
  return {
    resource: resource.name,
    series,
    digest,
    change,
    keys,
    labels: namesOf(labels),
    annotations: namesOf(annotations),
    refused,
    rollout,
  };
}

const keepsHistory = ({ spec }: Resource): boolean => (spec.revisionHistoryLimit ?? DEFAULTS.revisionHistoryLimit) > 0;

/** Whether the content served so far must go into the history before this write, whatever its limit. */
function isNeeded({ spec }: Resource, known: Known, next: SyncRecord, changed: boolean): boolean {
  const { revision } = known.record.change;
  if (spec.pinnedRevision === revision) return true;
  const wayBack = spec.rollout?.onFailure === "Rollback" && next.rollout?.from === revision;
  const refused = next.refused?.contents[0]?.revision === revision;
  return changed && (wayBack || refused);
}
