import type { Clock } from "./clock.ts";
import { ApiError, hasStatus, ignoreNotFound } from "./errors.ts";
import type { Call } from "./exchange.ts";
import type { Transport } from "./transport.ts";

export interface ClientOptions extends Pick<Call, "signal" | "unqueued" | "timeoutMs"> {
  fieldManager: string;
  /** Asked before each write. */
  veto?: Call["veto"];
}

export interface ListOptions {
  query?: Record<string, string>;
  metadataOnly?: boolean;
}

interface Page<T> {
  metadata: { resourceVersion: string; continue?: string };
  items: T[] | null;
}

const metadataAs = (kind: string): string => `application/json;as=${kind};g=meta.k8s.io;v=v1`;
export const METADATA = metadataAs("PartialObjectMetadata");
const PAGE_SIZE = "500";

/** The API's verbs, all bound to one signal. */
export class Client {
  readonly transport: Transport;
  readonly signal: AbortSignal;
  readonly #options: ClientOptions;

  constructor(transport: Transport, options: ClientOptions) {
    this.transport = transport;
    this.signal = options.signal;
    this.#options = options;
  }

  /** A client whose writes must also pass `veto`. */
  vetoedBy(veto: () => ApiError | undefined): Client {
    return new Client(this.transport, { ...this.#options, veto: () => this.#options.veto?.() ?? veto() });
  }

  /** A client whose writes fail as a conflict, and so are planned again, unless they leave within `ms` from now. */
  within(clock: Clock, ms: number, what: string): Client {
    const deadline = clock.now() + ms;
    return this.vetoedBy(() =>
      clock.now() > deadline ? new ApiError(`${what} was held up, and is planned again`, 409) : undefined,
    );
  }

  /** Undefined if there is no such object. */
  get<T>(path: string, accept?: string): Promise<T | undefined> {
    return this.#send<T>({ method: "GET", path, accept }).catch(ignoreNotFound);
  }

  /** Passes on one consistent snapshot a page at a time, and returns its resource version. */
  async list<T>(path: string, options: ListOptions, onPage: (items: T[], version: string) => void): Promise<string> {
    const query = new URLSearchParams({ ...options.query, limit: PAGE_SIZE });
    const accept = options.metadataOnly ? metadataAs("PartialObjectMetadataList") : undefined;
    for (;;) {
      const { metadata, items } = await this.#send<Page<T>>({ method: "GET", path: `${path}?${query}`, accept });
      onPage(items ?? [], metadata.resourceVersion);
      if (!metadata.continue) return metadata.resourceVersion;
      query.set("continue", metadata.continue);
    }
  }

  create<T>(path: string, body: object, accept?: string): Promise<T> {
    return this.#write({ method: "POST", path, body, accept });
  }

  /** Reads an object of a collection, or creates it. If someone else creates it first, theirs is the result. */
  async getOrCreate<T>(collection: string, body: { metadata: { name: string } }): Promise<T | undefined> {
    const read = (): Promise<T | undefined> => this.get(`${collection}/${encodeURIComponent(body.metadata.name)}`);
    return (
      (await read()) ??
      this.create<T>(collection, body).catch((error: unknown) =>
        hasStatus(error, 409) ? read() : Promise.reject(error),
      )
    );
  }

  replace<T>(path: string, body: object): Promise<T> {
    return this.#write({ method: "PUT", path, body });
  }

  /** An array is a JSON patch, anything else a merge patch. */
  patch<T>(path: string, body: object, accept?: string): Promise<T> {
    const contentType = `application/${Array.isArray(body) ? "json" : "merge"}-patch+json`;
    return this.#write({ method: "PATCH", path, body, contentType, accept });
  }

  /** Throws what `create` would. Nothing is stored. */
  async dryRunCreate(path: string, body: object): Promise<void> {
    await this.#send({ method: "POST", path: `${path}?dryRun=All`, body });
  }

  /** The object as a merge patch would leave it, after admission. Nothing is stored. */
  dryRunPatch<T>(path: string, body: object, accept?: string): Promise<T> {
    const contentType = "application/merge-patch+json";
    return this.#send({ method: "PATCH", path: `${path}?dryRun=All`, body, contentType, accept });
  }

  /** Deletes the object if it still is the one that we saw. One that has gone already is no error. */
  async delete(path: string, preconditions: { uid: string; resourceVersion?: string }): Promise<void> {
    const { veto } = this.#options;
    await this.#send({ method: "DELETE", path, body: { preconditions }, veto }).catch(ignoreNotFound);
  }

  #write<T>(call: Omit<Call, "signal">): Promise<T> {
    const { fieldManager, veto } = this.#options;
    // We read no warnings, so the server need not look for unknown fields.
    return this.#send({ ...call, path: `${call.path}?fieldManager=${fieldManager}&fieldValidation=Ignore`, veto });
  }

  #send<T>(call: Omit<Call, "signal">): Promise<T> {
    const { signal, unqueued, timeoutMs } = this.#options;
    return this.transport.send({ ...call, signal, unqueued, timeoutMs });
  }
}
