import { ANNOTATIONS, CANDIDATE_LABEL, HISTORY_LABEL } from "../api/names.ts";
import { readHistoryRecord } from "../api/records.ts";
import { historyName } from "../api/revision-names.ts";
import type { HistoryEntry } from "../api/types.ts";
import { MultiMap } from "../kube/multimap.ts";
import { keyOf, type Metadata, type ObjectName } from "../kube/objects.ts";

/** A kept revision, without its content. */
export interface Kept extends ObjectName {
  uid: string;
  resourceVersion: string;
  resourceKey: string;
  ownerUid: string | undefined;
  change: HistoryEntry;
  digest: string | undefined;
  /** Its record says that it was made in another namespace. */
  foreign: boolean;
  /** Pods may name it. */
  candidate: boolean;
}

const MOST_DISCARDED = 1000;

/** Which revisions are kept, by the resource's name and not its UID, so that a restored resource finds them. */
export class HistoryIndex {
  readonly #wake: (resourceKey: string) => void;
  readonly #bySecret = new Map<string, Kept>();
  readonly #byResource = new MultiMap<Kept>();
  /** By key: the Secrets that are being made. */
  readonly #beingMade = new Set<string>();
  /** The UIDs of Secrets that we delete for their wrong content, until the watch has shown that. */
  readonly #discarded = new Set<string>();

  constructor(wake: (resourceKey: string) => void) {
    this.#wake = wake;
  }

  /** Newest first. */
  of(resource: ObjectName): Kept[] {
    return this.#byResource.get(keyOf(resource)).sort((a, b) => b.change.revision - a.change.revision);
  }

  onEvent(metadata: Metadata, deleted: boolean): void {
    // Only metadata is watched, by which an altered Secret looks like a right one.
    if (deleted ? this.#discarded.delete(metadata.uid) : this.#discarded.has(metadata.uid)) return;
    const indexed = this.#bySecret.get(keyOf(metadata));
    if (!deleted && indexed?.resourceVersion === metadata.resourceVersion) return;
    this.drop(metadata);
    const kept = deleted ? undefined : this.put(metadata);
    const resourceKey = (kept ?? indexed)?.resourceKey;
    if (resourceKey && (deleted || !this.#beingMade.has(keyOf(metadata)))) this.#wake(resourceKey);
  }

  /** While `work` makes that Secret, its arrival wakes nobody. A refused try would otherwise start the next at once. */
  async whileMaking(secret: ObjectName, work: () => Promise<void>): Promise<void> {
    this.#beingMade.add(keyOf(secret));
    try {
      await work();
    } finally {
      this.#beingMade.delete(keyOf(secret));
    }
  }

  /** Drops a Secret for good, whatever late events say of it. */
  discard(metadata: Metadata): void {
    this.#discarded.add(metadata.uid);
    // A watch that has to list again shows no deletion.
    if (this.#discarded.size > MOST_DISCARDED) this.#discarded.delete(this.#discarded.values().next().value ?? "");
    this.drop(metadata);
  }

  /** After a list of a namespace, or of all if it is empty: drops what the list lacked. */
  retain(namespace: string, listed: ReadonlySet<string>): void {
    for (const [key, kept] of this.#bySecret) {
      if (listed.has(key) || (namespace && kept.namespace !== namespace)) continue;
      this.drop(kept);
      this.#wake(kept.resourceKey);
    }
  }

  /** Undefined if that Secret is not a kept revision. */
  put(metadata: Metadata): Kept | undefined {
    const { namespace, name, uid, resourceVersion, labels, annotations, ownerReferences } = metadata;
    const record = labels?.[HISTORY_LABEL] ? readHistoryRecord(annotations?.[ANNOTATIONS.history]) : undefined;
    if (!record || name !== historyName(record.resource, record.change.revision)) return undefined;
    const resourceKey = keyOf({ namespace, name: record.resource });
    const ownerUid = ownerReferences?.find((owner) => owner.controller)?.uid;
    const { change, digest } = record;
    const foreign = (record.namespace ?? namespace) !== namespace;
    const candidate = labels?.[CANDIDATE_LABEL] !== undefined;
    const kept = { namespace, name, uid, resourceVersion, resourceKey, ownerUid, change, digest, foreign, candidate };
    this.drop(kept);
    this.#bySecret.set(keyOf(kept), kept);
    this.#byResource.add(resourceKey, kept);
    return kept;
  }

  drop(secret: ObjectName): void {
    const kept = this.#bySecret.get(keyOf(secret));
    if (!kept) return;
    this.#bySecret.delete(keyOf(secret));
    this.#byResource.delete(kept.resourceKey, kept);
  }
}
