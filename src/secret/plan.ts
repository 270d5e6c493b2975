/** Plans a write: whether the content takes a new revision, and what goes on record with it. It makes no call. */
import { randomUUID } from "node:crypto";
import { type Content, packContent, unpackContent } from "../api/content.ts";
import type { SyncRecord } from "../api/records.ts";
import { type ContentChange, merges, type RestartPlan, targetName } from "../api/resource.ts";
import { type Clock, timestamp } from "../kube/clock.ts";
import { compare, describeKeys } from "./change.ts";
import type { Desired } from "./choose.ts";
import { checkWritable } from "./conflicts.ts";
import type { Digester } from "./digest.ts";
import type { History } from "./history.ts";
import type { Observed } from "./observe.ts";

export interface Plan {
  content: Content;
  record: SyncRecord;
  /** The content takes a new revision. */
  changed: boolean;
  /** Set if workloads may be owed a restart, which `withRestarts` then puts on record. */
  change?: ContentChange;
}

const namesOf = (map: object = {}): string[] | undefined =>
  Object.keys(map).length > 0 ? Object.keys(map) : undefined;
const newSeries = (): string => randomUUID().slice(0, 8);

/** Throws a Failure if the Secret is not the resource's to write. `rolledOut` drops the record of the open rollout. */
export function planRevision(
  { clock, digester, history }: { clock: Clock; digester: Digester; history: History },
  observed: Observed,
  { content, restores, refused, rollback = false }: Desired,
  rolledOut: boolean,
): Plan {
  checkWritable(observed, content);
  const { resource, applied, liveRecord } = observed;
  const digest = digester.digest(resource, content);
  const { changed, before } = compare(observed, content, digest);
  const here = applied?.secretName === targetName(resource);
  const previous = here ? applied.record : liveRecord;
  const { labels, annotations } = resource.spec.target ?? {};
  const record: SyncRecord = {
    resource: resource.name,
    series: applied?.record.series ?? newSeries(),
    digest,
    change:
      applied && !changed
        ? applied.record.change
        : {
            revision: Math.max(applied?.record.change.revision ?? 0, history.list(resource)[0]?.revision ?? 0) + 1,
            time: timestamp(clock.wall()),
            ...describeKeys(applied ? applied.content : packContent([]), content),
            restores,
          },
    keys: merges(resource) ? [...unpackContent(content).keys()] : undefined,
    labels: namesOf(labels),
    annotations: namesOf(annotations),
    refused,
    rollout: here && !rolledOut ? previous?.rollout : undefined,
  };
  if (!changed || (before === content && !record.rollout)) return { content, record, changed };

  const {
    series,
    change: { revision },
  } = record;
  const fingerprint = (part: Content): string => digester.fingerprint(resource, part);
  const change = { resource, revision, before, after: content, previous, series, rollback, fingerprint };
  return { content, record, changed, change };
}

export function withRestarts(plan: Plan, restarts: RestartPlan): Plan {
  const series = restarts.newSeries ? newSeries() : plan.record.series;
  return { ...plan, record: { ...plan.record, series, rollout: restarts.rollout } };
}
