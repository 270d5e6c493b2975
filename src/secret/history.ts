import { type Content, pickKeys, unpackContent } from "../api/content.ts";
import { ANNOTATIONS, CANDIDATE_LABEL, HISTORY_LABEL } from "../api/names.ts";
import { readHistoryRecord, writeRecord } from "../api/records.ts";
import type { Resource } from "../api/resource.ts";
import { historyName } from "../api/revision-names.ts";
import type { HistoryEntry } from "../api/types.ts";
import { type Client, METADATA } from "../kube/client.ts";
import { hasStatus, ignoreNotFound } from "../kube/errors.ts";
import { type KubeObject, pathOf, SECRETS } from "../kube/objects.ts";
import type { Digester } from "./digest.ts";
import type { HistoryIndex, Kept } from "./history-index.ts";
import { liveSecret, type RawSecret } from "./live-secret.ts";
import { confirmAlive, ownerReference } from "./ownership.ts";
import { Refused } from "./refused.ts";

export interface Revision {
  change: HistoryEntry;
  content: Content;
  /** New pods are to read it. */
  candidate?: boolean;
}

/** A longer list of keys is left out of the record, since all of a Secret's annotations must fit in 256 KiB. */
const MOST_KEY_BYTES = 32 * 1024;

/** Earlier contents, each an immutable Secret that the resource owns. Their data is read on demand and never cached. */
export class History {
  readonly #client: Client;
  readonly #index: HistoryIndex;
  readonly #digester: Digester;

  constructor(client: Client, index: HistoryIndex, digester: Digester) {
    this.#client = client;
    this.#index = index;
    this.#digester = digester;
  }

  /** Newest first. */
  list(resource: Resource): HistoryEntry[] {
    return this.#all(resource).map((kept) => kept.change);
  }

  has(resource: Resource, revision: number | undefined): boolean {
    return this.#find(resource, revision) !== undefined;
  }

  holds(resource: Resource, revision: number, content: Content): boolean {
    return this.#find(resource, revision)?.digest === this.#digester.digest(resource, content);
  }

  /** A revision whose data someone has replaced counts as not kept. */
  async read(resource: Resource, revision: number | undefined): Promise<Content | undefined> {
    const kept = this.#find(resource, revision);
    if (!kept) return undefined;
    const raw = await this.#client.get<RawSecret>(pathOf(SECRETS, kept.namespace, kept.name));
    const content = raw && this.#contentOf(resource, raw);
    if (!content) this.#index.drop(kept);
    return content;
  }

  /** Throws an ApiError, or a Refused if what the cluster then holds under the revision's name is something else. */
  keep(resource: Resource, revision: Revision): Promise<void> {
    const name = historyName(resource.name, revision.change.revision);
    return this.#index.whileMaking({ namespace: resource.namespace, name }, () => this.#make(resource, name, revision));
  }

  /** The names of the revisions that pods may name. */
  candidates(resource: Resource): string[] {
    return this.#all(resource).flatMap(({ candidate, name }) => (candidate ? name : []));
  }

  /** No pod names that candidate any more, so it becomes a kept revision like any other. Returns its number. */
  async release(resource: Resource, name: string): Promise<number | undefined> {
    const kept = this.#all(resource).find((each) => each.name === name);
    if (kept) await this.#patch(kept, { labels: { [CANDIDATE_LABEL]: null } });
    return kept?.change.revision;
  }

  /** A candidate stays, since a container that names it could not start again without it. */
  async remove(resource: Resource, revision: number): Promise<void> {
    const kept = this.#find(resource, revision);
    if (!kept || kept.candidate) return;
    await this.#client.delete(pathOf(SECRETS, kept.namespace, kept.name), { uid: kept.uid });
    this.#index.drop(kept);
  }

  /** Becomes the owner of the revisions that an earlier resource of this name has left. */
  async takeBackAll(resource: Resource): Promise<void> {
    for (const kept of this.#all(resource)) await this.#takeBack(resource, kept);
  }

  /** One from another namespace is ours if it came with the resource in a restore, and not if it was copied in later. */
  #all(resource: Resource): Kept[] {
    const { uid, status } = resource;
    const isReported = ({ revision, time }: HistoryEntry): boolean =>
      status.history?.some((entry) => entry.revision === revision && entry.time === time) ?? false;
    return this.#index
      .of(resource)
      .filter(
        ({ foreign, ownerUid, change }) => !foreign || ownerUid === uid || !status.revision || isReported(change),
      );
  }

  #find(resource: Resource, revision: number | undefined): Kept | undefined {
    return this.#all(resource).find(({ change }) => change.revision === revision);
  }

  async #make(resource: Resource, name: string, revision: Revision, again = false): Promise<void> {
    const { namespace } = resource;
    const path = pathOf(SECRETS, namespace, name);
    const isRight = (raw: RawSecret): boolean =>
      this.#contentOf(resource, raw) === revision.content && this.#index.put(raw.metadata) !== undefined;
    const discard = ({ metadata }: RawSecret): Promise<void> => {
      this.#index.discard(metadata);
      return this.#client.delete(path, { uid: metadata.uid });
    };
    let created: RawSecret;
    try {
      created = await this.#client.create<RawSecret>(pathOf(SECRETS, namespace), this.#body(resource, name, revision));
    } catch (error) {
      // This is most likely our own earlier try, whose answer was lost.
      const found = hasStatus(error, 409) && (await this.#client.get<RawSecret>(path));
      if (!found) throw error;
      if (isRight(found)) return this.#takeBack(resource, found.metadata);
      if (again || !this.#isAltered(resource, found))
        throw new Refused(
          "SecretConflict",
          `Secret ${name} is in the way. Ask whoever made it to give it another name.`,
        );
      await discard(found);
      return this.#make(resource, name, revision, true);
    }
    if (isRight(created)) return;
    await discard(created);
    throw new Refused(
      "InvalidSecret",
      `An admission policy alters its Secret. Exempt those with the label ${HISTORY_LABEL}.`,
    );
  }

  /** Whether it is a candidate that we made, with other data than we gave it. No pod may have that data. */
  #isAltered(resource: Resource, raw: RawSecret): boolean {
    const { labels, annotations } = raw.metadata;
    const ours = readHistoryRecord(annotations?.[ANNOTATIONS.history])?.resource === resource.name;
    return ours && labels?.[CANDIDATE_LABEL] !== undefined && this.#contentOf(resource, raw) === undefined;
  }

  #body(resource: Resource, name: string, { change, content, candidate }: Revision): object {
    const data = unpackContent(content);
    const keys = [...data.keys()];
    const record = {
      resource: resource.name,
      change,
      namespace: resource.namespace,
      digest: this.#digester.digest(resource, content),
      keys: keys.join().length <= MOST_KEY_BYTES ? keys : undefined,
    };
    return {
      metadata: {
        name,
        labels: {
          ...resource.spec.revisionLabels,
          [HISTORY_LABEL]: String(change.revision),
          [CANDIDATE_LABEL]: candidate ? "true" : undefined,
        },
        annotations: { [ANNOTATIONS.history]: writeRecord(record) },
        ownerReferences: outlivesResource(resource, candidate) ? [] : [ownerReference(resource)],
      },
      // A pod may need the type, as of a pull secret.
      type: candidate ? resource.spec.target?.type : undefined,
      immutable: true,
      data: Object.fromEntries(data),
    };
  }

  /** Leaves out the keys that others have added. Undefined if the rest is not what was kept. */
  #contentOf(resource: Resource, raw: RawSecret): Content | undefined {
    const { keys, digest, namespace } = readHistoryRecord(raw.metadata.annotations?.[ANNOTATIONS.history]) ?? {};
    const whole = liveSecret(raw).content;
    const content = keys ? pickKeys(whole, keys) : whole;
    const checkable = digest && namespace === resource.namespace && this.#digester.canCheck(digest);
    return !checkable || this.#digester.digest(resource, content) === digest ? content : undefined;
  }

  async #takeBack(resource: Resource, secret: { name: string }): Promise<void> {
    const kept = this.#index.of(resource).find(({ name }) => name === secret.name);
    if (!kept) return;
    const owned = !outlivesResource(resource, kept.candidate);
    if (kept.ownerUid === (owned ? resource.uid : undefined)) return;
    await confirmAlive(this.#client, resource);
    const ownerReferences = owned ? [ownerReference(resource)] : [];
    await this.#patch(kept, { labels: resource.spec.revisionLabels, ownerReferences });
  }

  async #patch(kept: Kept, metadata: object): Promise<void> {
    const path = pathOf(SECRETS, kept.namespace, kept.name);
    const patch = { metadata: { ...metadata, resourceVersion: kept.resourceVersion } };
    const patched = await this.#client.patch<KubeObject>(path, patch, METADATA).catch(ignoreNotFound);
    if (patched) this.#index.put(patched.metadata);
    else this.#index.drop(kept);
  }
}

/** Under `Orphan` the pods keep their Secret when the resource is deleted, and for some of them that is a candidate. */
function outlivesResource({ spec }: Resource, candidate: boolean | undefined): boolean {
  return candidate === true && spec.target?.creationPolicy === "Orphan";
}
