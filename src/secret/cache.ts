import type { Client } from "../kube/client.ts";
import { MultiMap } from "../kube/multimap.ts";
import { isNewer, keyOf, type Metadata, type ObjectName, pathOf, SECRETS } from "../kube/objects.ts";
import { type LiveSecret, liveSecret, type RawSecret } from "./live-secret.ts";

interface Entry {
  key: string;
  /** Null if it does not exist, undefined if we must ask. */
  secret: LiveSecret | null | undefined;
  /** The latest resource version that we have heard of. */
  version: string;
  /** Nothing has ever hinted that it exists. */
  unheardOf: boolean;
  reading: Promise<LiveSecret | null> | undefined;
  /** The user whose write is under way. Its event often comes before its answer. */
  writer: string | undefined;
}

/**
 * Holds only the Secrets that resources name. Each is read once, and again when the metadata watch says that it changed,
 * so an idle resource costs the API server nothing.
 */
export class SecretCache {
  readonly #client: Client;
  readonly #wake: (user: string, urgent: boolean) => void;
  readonly #entries = new Map<string, Entry>();
  readonly #users = new MultiMap<string>();
  readonly #used = new Map<string, readonly string[]>();
  /** Counts the gaps in the watch. An answer from before a gap may have missed its correction. */
  #gaps = 0;

  constructor(client: Client, wake: (user: string, urgent: boolean) => void) {
    this.#client = client;
    this.#wake = wake;
  }

  /** Replaces the Secrets that `user` is woken for. One that nobody uses is forgotten. */
  use(user: string, namespace: string, names: readonly string[]): void {
    const [before, keys] = [this.#used.get(user) ?? [], names.map((name) => keyOf({ namespace, name }))];
    if (before.length === keys.length && before.every((key, index) => key === keys[index])) return;
    for (const key of keys) {
      const entry = this.#entries.get(key) ?? {
        key,
        secret: undefined,
        version: "",
        unheardOf: true,
        reading: undefined,
        writer: undefined,
      };
      this.#users.add(key, user);
      this.#entries.set(key, entry);
    }
    for (const key of before.filter((each) => !keys.includes(each))) {
      this.#users.delete(key, user);
      if (!this.#users.has(key)) this.#entries.delete(key);
    }
    if (keys.length > 0) this.#used.set(user, keys);
    else this.#used.delete(user);
  }

  /** `hopeAbsent` saves the read before a first write, which as a POST fails safely if the hope was wrong. */
  async read(namespace: string, name: string, hopeAbsent = false): Promise<LiveSecret | null> {
    const entry = this.#entries.get(keyOf({ namespace, name }));
    if (entry?.secret !== undefined) return entry.secret;
    if (hopeAbsent && entry?.unheardOf) return null;
    if (entry?.reading !== undefined) return entry.reading;

    const reading = this.#client
      .get<RawSecret>(pathOf(SECRETS, namespace, name))
      .then((raw) => (raw ? liveSecret(raw) : null));
    if (!entry) return reading;
    entry.reading = reading;
    try {
      const secret = await reading;
      if (entry.reading === reading) {
        // Its event will be taken for old news, so the other users must hear of it now.
        if (secret && !entry.unheardOf && secret.resourceVersion !== entry.version) this.#wakeUsers(entry, false);
        this.#set(entry, secret, secret?.resourceVersion ?? entry.version);
      }
      return secret;
    } finally {
      if (entry.reading === reading) entry.reading = undefined;
    }
  }

  /** Takes the outcome of `user`'s write, and wakes only the others for it. After a failure the next read asks the server. */
  async write(user: string, name: ObjectName, send: () => Promise<LiveSecret>): Promise<LiveSecret> {
    const [entry, gaps] = [this.#entries.get(keyOf(name)), this.#gaps];
    if (!entry) return send();
    entry.writer = user;
    try {
      const secret = await send();
      if (isNewer(entry.version, secret.resourceVersion)) this.#wake(user, true);
      else this.#set(entry, gaps === this.#gaps ? secret : undefined, secret.resourceVersion);
      this.#wakeUsers(entry, true);
      return secret;
    } catch (error) {
      this.#set(entry, undefined, entry.version);
      throw error;
    } finally {
      if (entry.writer === user) entry.writer = undefined;
    }
  }

  onEvent(metadata: Metadata, deleted: boolean): void {
    const entry = this.#entries.get(keyOf(metadata));
    if (!entry || !isNewer(metadata.resourceVersion, entry.version)) return;
    this.#set(entry, deleted ? null : undefined, metadata.resourceVersion);
    this.#wakeUsers(entry, true);
  }

  /** The watch of a namespace, or of all if it is empty, has missed events. */
  onGap(namespace: string): void {
    this.#gaps++;
    for (const [key, entry] of this.#entries) {
      if (namespace && !key.startsWith(`${namespace}/`)) continue;
      this.#set(entry, undefined, "");
      for (const user of this.#users.get(key)) this.#wake(user, false);
    }
  }

  #wakeUsers({ key, writer }: Entry, urgent: boolean): void {
    for (const user of this.#users.get(key)) if (user !== writer) this.#wake(user, urgent);
  }

  #set(entry: Entry, secret: Entry["secret"], version: string): void {
    entry.secret = secret;
    entry.version = version;
    entry.unheardOf = false;
    entry.reading = undefined;
  }
}
