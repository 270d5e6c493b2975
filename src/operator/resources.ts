import { isDeepStrictEqual } from "node:util";
import { DEFAULTS } from "../api/defaults.ts";
import { ANNOTATIONS, CANARY_LABEL } from "../api/names.ts";
import { RESOURCES, type Resource, targetName } from "../api/resource.ts";
import type { SecretRef, Spec, Status } from "../api/types.ts";
import { type Client, METADATA } from "../kube/client.ts";
import { hasStatus } from "../kube/errors.ts";
import { Informer } from "../kube/informer.ts";
import { MultiMap } from "../kube/multimap.ts";
import { type KubeObject, keyOf, pathOf } from "../kube/objects.ts";
import type { Selector } from "../kube/selector.ts";
import type { WatchContext } from "../kube/watcher.ts";
import { documentPath } from "../occson/address.ts";

interface RawResource extends KubeObject {
  spec: Spec;
  status?: Status;
}

export interface ResourcesOptions {
  namespaces: readonly string[];
  selector: Selector;
  wake(key: string, urgent: boolean): void;
  onDeleted(resource: Resource): void;
  /** A resource now names this Secret for its webhooks, or none. */
  onWebhookRef(resource: Resource, secretName: string | undefined): void;
}

/** A webhook reference as `name/key`. Neither part can hold a slash. */
export const refId = ({ name, key = DEFAULTS.webhookSecretKey }: SecretRef): string => `${name}/${key}`;

/** Every OccsonDocument in our namespaces, whatever the selector: webhooks and conflicts reach across shards. */
export class Resources {
  readonly #options: ResourcesOptions;
  readonly #client: Client;
  readonly #informer: Informer<RawResource, Resource>;
  readonly #byPath = new MultiMap<string>();
  readonly #byTarget = new MultiMap<string>();
  readonly #byWebhookRef = new MultiMap<string>();
  readonly #webhookRefs = new MultiMap<string>();

  constructor(context: WatchContext, options: ResourcesOptions) {
    this.#options = options;
    this.#client = context.client;
    this.#informer = new Informer<RawResource, Resource>(context, {
      resource: RESOURCES,
      namespaces: options.namespaces,
      keep: (raw, previous) => this.#keep(raw, previous),
      onChange: (before, after) => {
        if (before && !after) options.onDeleted(before);
        this.#onChange(before, after);
      },
    });
  }

  sync(): Promise<void> {
    return this.#informer.sync();
  }

  get(key: string): Resource | undefined {
    return this.#informer.get(key);
  }

  ours(): Resource[] {
    return [...this.#informer.values()].filter(({ ours }) => ours);
  }

  readersOf(path: string): Resource[] {
    return this.#all(this.#byPath.get(path));
  }

  writersOf(secretKey: string): Resource[] {
    return this.#all(this.#byTarget.get(secretKey));
  }

  rivalsOf(resource: Resource): Resource[] {
    return this.writersOf(targetKey(resource)).filter(({ name }) => name !== resource.name);
  }

  /** As `refId`s. */
  webhookRefsIn(namespace: string): string[] {
    return this.#webhookRefs.get(namespace);
  }

  /** Replaces the status if it differs, provided that the resource is still as we saw it. */
  async writeStatus(writer: Client, seen: Resource, wanted: Status): Promise<void> {
    const resource = await this.#label(writer, seen, wanted.candidate !== undefined);
    const { namespace, name, resourceVersion } = resource;
    const status = withoutUndefined(wanted);
    if (isDeepStrictEqual(status, resource.status)) return;
    const patch = [
      { op: "replace", path: "/metadata/resourceVersion", value: resourceVersion },
      { op: "add", path: "/status", value: status },
    ];
    try {
      const written = await writer.patch<KubeObject>(`${pathOf(RESOURCES, namespace, name)}/status`, patch, METADATA);
      this.#informer.update({ ...resource, status, resourceVersion: written.metadata.resourceVersion });
    } catch (error) {
      if (hasStatus(error, 409)) await this.#reread(resource);
      throw error;
    }
  }

  /** The admission policy is run for each labelled resource, so only those with an open candidate have the label. */
  async #label(writer: Client, resource: Resource, labelled: boolean): Promise<Resource> {
    if (labelled === (resource.labelled ?? false)) return resource;
    const { namespace, name, resourceVersion } = resource;
    const patch = { metadata: { resourceVersion, labels: { [CANARY_LABEL]: labelled ? "true" : null } } };
    try {
      const { metadata } = await writer.patch<KubeObject>(pathOf(RESOURCES, namespace, name), patch, METADATA);
      const patched = { ...resource, labelled, resourceVersion: metadata.resourceVersion };
      this.#informer.update(patched);
      return patched;
    } catch (error) {
      // Without the label the policy does not answer, which the status then reports.
      if (hasStatus(error, 400, 403, 422)) return resource;
      if (hasStatus(error, 409)) await this.#reread(resource);
      throw error;
    }
  }

  async #reread(resource: Resource): Promise<void> {
    const raw = await this.#client.get<RawResource>(pathOf(RESOURCES, resource.namespace, resource.name));
    if (raw) this.#informer.update(this.#keep(raw, this.get(keyOf(resource))));
  }

  #all(keys: string[]): Resource[] {
    return keys.flatMap((key) => this.get(key) ?? []);
  }

  #keep({ metadata, spec, status = {} }: RawResource, previous: Resource | undefined): Resource {
    const { namespace, name, uid, resourceVersion, generation = 0, annotations, labels, deletionTimestamp } = metadata;
    const ours = !deletionTimestamp && this.#options.selector(labels);
    // While the spec is unchanged it stays the same object, which is how everyone else knows.
    const sameSpec = previous?.generation === generation && previous.ours === ours;
    return {
      namespace,
      name,
      uid,
      resourceVersion,
      generation,
      ours,
      requestedAt: annotations?.[ANNOTATIONS.requestedAt],
      notifiedAt: annotations?.[ANNOTATIONS.notifiedAt],
      retryAt: annotations?.[ANNOTATIONS.retryAt],
      labelled: labels?.[CANARY_LABEL] !== undefined,
      spec: sameSpec ? previous.spec : ours ? spec : outline(spec),
      status: ours ? status : { secretName: status.secretName },
    };
  }

  #onChange(before: Resource | undefined, after: Resource | undefined): void {
    const { wake, onWebhookRef } = this.#options;
    const resource = (after ?? before) as Resource;
    if (before?.spec !== after?.spec) {
      if (before) this.#index(before, "delete");
      if (after) this.#index(after, "add");
      if (before?.spec.webhookSecretRef || after?.spec.webhookSecretRef)
        onWebhookRef(resource, after?.spec.webhookSecretRef?.name);
      // Those that wanted the same Secret may be free to write it now.
      for (const rival of before ? this.rivalsOf(before) : []) wake(keyOf(rival), true);
    }
    if (!before?.ours && !after?.ours) return;
    if (!before || !after) wake(keyOf(resource), after?.status.observedGeneration !== resource.generation);
    else if (matters(before, after)) wake(keyOf(resource), true);
  }

  #index(resource: Resource, action: "add" | "delete"): void {
    const { namespace, spec } = resource;
    const key = keyOf(resource);
    for (const { path } of spec.sources) this.#byPath[action](documentPath(path), key);
    this.#byTarget[action](targetKey(resource), key);
    if (!spec.webhookSecretRef) return;
    const id = refId(spec.webhookSecretRef);
    this.#byWebhookRef[action](`${namespace}/${id}`, key);
    this.#webhookRefs[this.#byWebhookRef.has(`${namespace}/${id}`) ? "add" : "delete"](namespace, id);
  }
}

const targetKey = (resource: Resource): string => keyOf({ namespace: resource.namespace, name: targetName(resource) });

/** The value as the API server would return it. Unlike a copy through JSON, it shares strings and lists of them. */
function withoutUndefined<T>(value: T): T {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return (typeof value[0] === "object" ? value.map(withoutUndefined) : value) as T;
  const copy = {} as T;
  for (const field in value) if (value[field] !== undefined) copy[field] = withoutUndefined(value[field]);
  return copy;
}

/** What we need of another shard's resource. */
function outline({ sources, target, webhookSecretRef, suspend }: Spec): Spec {
  return {
    sources: sources.map(({ path }) => ({ path })),
    target: target && { name: target.name, creationPolicy: target.creationPolicy },
    webhookSecretRef,
    suspend,
  };
}

/** Our own status writes do not, but someone wiping the status does. */
function matters(before: Resource, after: Resource): boolean {
  const wiped = (after.status.observedGeneration ?? -1) < (before.status.observedGeneration ?? -1);
  const unlabelled = after.status.candidate !== undefined && !after.labelled;
  return (
    wiped ||
    (unlabelled && before.labelled) ||
    (["spec", "requestedAt", "notifiedAt", "retryAt"] as const).some((field) => before[field] !== after[field])
  );
}
