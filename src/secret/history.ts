import { type Content, unpackContent } from "../api/content.ts";
import { ANNOTATIONS, HISTORY_LABEL } from "../api/names.ts";
import { writeRecord } from "../api/records.ts";
import type { Resource } from "../api/resource.ts";
import type { HistoryEntry } from "../api/types.ts";
import { type Client, METADATA } from "../kube/client.ts";
import { hasStatus, ignoreNotFound } from "../kube/errors.ts";
import { type KubeObject, pathOf, SECRETS } from "../kube/objects.ts";
import { type HistoryIndex, historyName, type Kept } from "./history-index.ts";
import { liveSecret, type RawSecret } from "./live-secret.ts";
import { confirmAlive, ownerReference } from "./ownership.ts";
import { Refused } from "./refused.ts";

/** Earlier contents, each an immutable Secret that the resource owns. Their data is read on demand and never cached. */
export class History {
  readonly #client: Client;
  readonly #index: HistoryIndex;

  constructor(client: Client, index: HistoryIndex) {
    this.#client = client;
    this.#index = index;
  }

  /** Newest first. */
  list(resource: Resource): HistoryEntry[] {
    return this.#index.of(resource).map((kept) => kept.change);
  }

  has(resource: Resource, revision: number | undefined): boolean {
    return this.list(resource).some((change) => change.revision === revision);
  }

  async read(resource: Resource, revision: number | undefined): Promise<Content | undefined> {
    const kept = this.#index.of(resource).find(({ change }) => change.revision === revision);
    if (!kept) return undefined;
    const raw = await this.#client.get<RawSecret>(pathOf(SECRETS, kept.namespace, kept.name));
    if (!raw) this.#index.drop(kept);
    return raw && liveSecret(raw).content;
  }

  async keep(resource: Resource, change: HistoryEntry, content: Content): Promise<void> {
    if (this.has(resource, change.revision)) return;
    const name = historyName(resource.name, change.revision);
    const body = {
      metadata: {
        name,
        labels: { [HISTORY_LABEL]: String(change.revision) },
        annotations: { [ANNOTATIONS.history]: writeRecord({ resource: resource.name, change }) },
        ownerReferences: [ownerReference(resource)],
      },
      immutable: true,
      data: Object.fromEntries(unpackContent(content)),
    };
    const created = await this.#client
      .create<KubeObject>(pathOf(SECRETS, resource.namespace), body, METADATA)
      .catch(async (error) => {
        // Most likely our own earlier try, whose answer was lost.
        if (!hasStatus(error, 409)) throw error;
        const found = await this.#client.get<KubeObject>(pathOf(SECRETS, resource.namespace, name), METADATA);
        if (!found) throw error;
        return found;
      });
    if (!this.#index.put(created.metadata)) {
      throw new Refused(
        "SecretConflict",
        `Secret ${name} is in the way of revision ${change.revision}, which must be kept first. Delete it.`,
      );
    }
  }

  /** Keeps `needed` and fills up to `limit` with the newest others. Takes back those of an earlier resource of this name. */
  async tidy(
    resource: Resource,
    current: number,
    limit: number,
    needed: readonly (number | undefined)[],
  ): Promise<void> {
    const all = this.#index.of(resource);
    // A copy of the current revision is for a change that is about to be written, and is no earlier content yet.
    const earlier = all.filter(({ change }) => change.revision !== current);
    const spare = earlier.filter(({ change }) => !needed.includes(change.revision));
    const surplus = spare.slice(Math.max(0, limit - (earlier.length - spare.length)));
    for (const kept of all) {
      if (surplus.includes(kept)) {
        await this.#client.delete(pathOf(SECRETS, kept.namespace, kept.name), { uid: kept.uid });
        this.#index.drop(kept);
      } else if (kept.ownerUid !== resource.uid) {
        await this.#takeBack(resource, kept);
      }
    }
  }

  async #takeBack(resource: Resource, kept: Kept): Promise<void> {
    await confirmAlive(this.#client, resource);
    const patch = { metadata: { resourceVersion: kept.resourceVersion, ownerReferences: [ownerReference(resource)] } };
    const path = pathOf(SECRETS, kept.namespace, kept.name);
    const patched = await this.#client.patch<KubeObject>(path, patch, METADATA).catch(ignoreNotFound);
    if (patched) this.#index.put(patched.metadata);
    else this.#index.drop(kept);
  }
}
