import { type ApiResource, isNewer, type KubeObject, keyOf, type ObjectName, pathOf } from "./objects.ts";
import { type WatchContext, Watcher } from "./watcher.ts";

export interface Versioned extends ObjectName {
  uid: string;
  resourceVersion: string;
}

export interface InformerOptions<Raw, Kept> {
  resource: ApiResource;
  /** Empty for the whole cluster. */
  namespaces: readonly string[];
  /** Cuts an object down to what is needed, or to nothing. `previous` has the same UID. */
  keep(object: Raw, previous: Kept | undefined): Kept | undefined;
  /** A changed UID is reported as a deletion and then an addition. */
  onChange(before: Kept | undefined, after: Kept | undefined): void;
}

/** A cache of one kind of object that never steps back: our own writes show at once, and older news is ignored. */
export class Informer<Raw extends KubeObject, Kept extends Versioned> {
  readonly #context: WatchContext;
  readonly #options: InformerOptions<Raw, Kept>;
  readonly #objects = new Map<string, Kept>();
  readonly #watchers = new Map<string, Watcher<Raw>>();
  /** For each list under way, the keys that it must neither overwrite nor drop, since we know better. */
  readonly #lists = new Set<Set<string>>();

  constructor(context: WatchContext, options: InformerOptions<Raw, Kept>) {
    this.#context = context;
    this.#options = options;
    for (const namespace of options.namespaces.length > 0 ? options.namespaces : [""]) {
      const watcher = new Watcher<Raw>(context, {
        path: pathOf(options.resource, namespace),
        list: () => this.#list(namespace),
        onEvent: (object, deleted) => this.#learn(object, deleted),
      });
      this.#watchers.set(namespace, watcher);
    }
  }

  /** Resolves when the cache holds all that existed at the call. */
  async sync(): Promise<void> {
    await Promise.all([...this.#watchers.values()].map((watcher) => watcher.sync()));
  }

  get(key: string): Kept | undefined {
    return this.#objects.get(key);
  }

  values(): Iterable<Kept> {
    return this.#objects.values();
  }

  /** Takes the outcome of our own write or read, unless the object has since gone or changed again. */
  update(object: Kept): void {
    const key = keyOf(object);
    const known = this.#objects.get(key);
    if (known?.uid !== object.uid || isNewer(known.resourceVersion, object.resourceVersion)) return;
    for (const skipped of this.#lists) skipped.add(key);
    this.#store(key, object);
  }

  /** Asks the server about a namespace, for a decision that must not rest on a watch that may lag. */
  async refresh(namespace: string, name?: string): Promise<void> {
    const watcher = this.#watchers.get(namespace) ?? this.#watchers.get("");
    const query: Record<string, string> = name ? { fieldSelector: `metadata.name=${name}` } : {};
    await this.#context.client.list<Raw>(pathOf(this.#options.resource, namespace), { query }, (items, version) => {
      // Once the watch has passed the snapshot, the snapshot could only bring back what was deleted.
      if (!isNewer(version, watcher?.position ?? "")) return;
      for (const item of items) {
        for (const skipped of this.#lists) skipped.add(keyOf(item.metadata));
        this.#learn(item, false);
      }
    });
  }

  async #list(namespace: string): Promise<string> {
    const [seen, skipped] = [new Set<string>(), new Set<string>()];
    this.#lists.add(skipped);
    try {
      const version = await this.#context.client.list<Raw>(pathOf(this.#options.resource, namespace), {}, (items) => {
        for (const item of items) {
          const key = keyOf(item.metadata);
          seen.add(key);
          // Not by order of versions, which start lower again after etcd was restored.
          if (skipped.has(key)) this.#learn(item, false);
          else if (this.#objects.get(key)?.resourceVersion !== item.metadata.resourceVersion) this.#keep(key, item);
        }
      });
      for (const [key, object] of this.#objects) {
        const inScope = !namespace || object.namespace === namespace;
        if (inScope && !seen.has(key) && !skipped.has(key)) this.#store(key, undefined);
      }
      return version;
    } finally {
      this.#lists.delete(skipped);
    }
  }

  #learn(object: Raw, deleted: boolean): void {
    const key = keyOf(object.metadata);
    const known = this.#objects.get(key);
    if (known && !isNewer(object.metadata.resourceVersion, known.resourceVersion)) return;
    if (deleted) this.#store(key, undefined);
    else this.#keep(key, object);
  }

  #keep(key: string, object: Raw): void {
    if (this.#objects.get(key)?.uid !== object.metadata.uid) this.#store(key, undefined);
    this.#store(key, this.#options.keep(object, this.#objects.get(key)));
  }

  #store(key: string, after: Kept | undefined): void {
    const before = this.#objects.get(key);
    if (after) this.#objects.set(key, after);
    else this.#objects.delete(key);
    if (before || after) this.#options.onChange(before, after);
  }
}
