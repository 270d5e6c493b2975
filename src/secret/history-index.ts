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

/** Which revisions are kept, by the resource's name and not its UID, so that a restored resource finds them. */
export class HistoryIndex {
  readonly #wake: (resourceKey: string) => void;
  readonly #bySecret = new Map<string, Kept>();
  readonly #byResource = new MultiMap<Kept>();

  constructor(wake: (resourceKey: string) => void) {
    this.#wake = wake;
  }

  /** Newest first. */
  of(resource: ObjectName): Kept[] {
    return this.#byResource.get(keyOf(resource)).sort((a, b) => b.change.revision - a.change.revision);
  }

  onEvent(metadata: Metadata, deleted: boolean): void {
    const indexed = this.#bySecret.get(keyOf(metadata));
    if (!deleted && indexed?.resourceVersion === metadata.resourceVersion) return;
    this.drop(metadata);
    const kept = deleted ? undefined : this.put(metadata);
    const resourceKey = (kept ?? indexed)?.resourceKey;
    if (resourceKey) this.#wake(resourceKey);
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
