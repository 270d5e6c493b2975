/** Builds the one write that brings a Secret to its desired state. */
import { type Content, unpackContent } from "../api/content.ts";
import { DEFAULTS } from "../api/defaults.ts";
import { ANNOTATIONS, GROUP } from "../api/names.ts";
import { type SyncRecord, writeRecord } from "../api/records.ts";
import { merges, targetName } from "../api/resource.ts";
import type { OwnerReference } from "../kube/objects.ts";
import { activeWriters, isOverwritten, managers, otherOwners } from "./conflicts.ts";
import type { LiveSecret } from "./live-secret.ts";
import type { Observed } from "./observe.ts";
import { ownerReference } from "./ownership.ts";

/** Null removes an entry. */
type Edits = Record<string, string | null>;

export interface SecretBody {
  metadata: {
    name?: string;
    resourceVersion?: string;
    labels?: Edits;
    annotations?: Edits;
    ownerReferences?: OwnerReference[];
  };
  type?: string;
  data?: Edits;
}

/** A whole Secret if there is none, else a merge patch that is guarded by its version. Undefined if nothing differs. */
export function secretBody(observed: Observed, record: SyncRecord, content: Content): SecretBody | undefined {
  const { resource, live, applied, liveRecord } = observed;
  const { target = {} } = resource.spec;
  const labels = Object.entries(target.labels ?? {});
  const annotations: [string, string][] = [
    ...Object.entries(target.annotations ?? {}).filter(([name]) => !name.startsWith(`${GROUP}/`)),
    [ANNOTATIONS.managedBy, managedBy(observed)],
    [ANNOTATIONS.state, writeRecord({ writers: writersAfter(observed, record) })],
  ];
  const owners = (target.creationPolicy ?? DEFAULTS.creationPolicy) === "Owner" ? [ownerReference(resource)] : [];
  if (!live) {
    return {
      metadata: {
        name: targetName(resource),
        labels: target.labels,
        annotations: Object.fromEntries(annotations),
        ownerReferences: owners,
      },
      type: target.type ?? DEFAULTS.type,
      data: Object.fromEntries(unpackContent(content)),
    };
  }

  const previous = applied?.secretName === targetName(resource) ? applied.record : liveRecord;
  const others = activeWriters(observed);
  const ours = (field: "labels" | "annotations"): string[] =>
    (previous?.[field] ?? []).filter((name) => !others.some((other) => other[field]?.includes(name)));
  const theirs = otherOwners(observed);
  const ownersNow = live.owners.filter((owner) => !theirs.includes(owner));
  const sameOwner =
    ownersNow.length === owners.length && ownersNow.every(({ uid, controller }) => uid === resource.uid && controller);
  const metadata = {
    labels: edits(Object.entries(live.labels ?? {}), labels, ours("labels")),
    annotations: edits(Object.entries(live.annotations ?? {}), annotations, ours("annotations")),
    ownerReferences: sameOwner ? undefined : [...theirs, ...owners],
  };
  const data = live.content === content && !merges(resource) ? undefined : dataEdits(observed, live, previous, content);
  return data || Object.values(metadata).some(Boolean)
    ? { metadata: { ...metadata, resourceVersion: live.resourceVersion }, data }
    : undefined;
}

function dataEdits(
  { resource, applied }: Observed,
  live: LiveSecret,
  previous: SyncRecord | undefined,
  content: Content,
): Edits | undefined {
  const present = unpackContent(live.content);
  const lastContent =
    previous && previous === applied?.record && applied.content ? unpackContent(applied.content).keys() : [];
  return edits(present, unpackContent(content), merges(resource) ? (previous?.keys ?? lastContent) : present.keys());
}

/** What turns `present` into `desired`, removing nothing but `ours`. */
function edits(
  present: Iterable<[string, string]>,
  desired: Iterable<[string, string]>,
  ours: Iterable<string>,
): Edits | undefined {
  const [now, then] = [new Map(present), new Map(desired)];
  const set = [...then].filter(([name, value]) => now.get(name) !== value);
  const removed = [...ours].filter((name) => now.has(name) && !then.has(name)).map((name) => [name, null] as const);
  return set.length + removed.length > 0 ? Object.fromEntries([...set, ...removed]) : undefined;
}

function managedBy(observed: Observed): string {
  const { resource, live, rivals } = observed;
  const named = managers(live);
  const asWritten = named.includes(resource.name) && live?.annotations?.[ANNOTATIONS.managedBy];
  const others = isOverwritten(observed) ? named.filter((name) => rivals.some((rival) => rival.name === name)) : named;
  return asWritten || [...others, resource.name].join(",");
}

/** The record of a merging resource that has gone stays, in case it is restored, until someone takes one of its keys. */
function writersAfter({ writers, liveRecord }: Observed, record: SyncRecord): SyncRecord[] {
  if (!record.keys) return [record];
  const ours = new Set(record.keys);
  const kept = writers.filter((other) => other === liveRecord || other.keys?.every((key) => !ours.has(key)));
  return liveRecord ? kept.map((other) => (other === liveRecord ? record : other)) : [...kept, record];
}
