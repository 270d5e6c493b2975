import { Failure } from "../api/reasons.ts";
import { type Address, DEFAULT_API_URL, resolveAddress, resolveRoot } from "./address.ts";
import { contentTag } from "./content-tag.ts";
import type { Reply } from "./reply.ts";
import { DocumentChanged, isFromStore, readOperation, StoreRequired } from "./store-reply.ts";
import type { Change, ListedDocument, Version } from "./store-types.ts";
import { checkContentSize, DocumentApi, type DocumentApiOptions } from "./transport.ts";

export interface StoreClientOptions extends DocumentApiOptions {
  accessToken: string;
  /** Where `occson://` leads. Default: the hosted service. */
  apiUrl?: string;
}

export interface CallOptions {
  signal?: AbortSignal;
}

interface Operation extends CallOptions {
  query: Record<string, string>;
  /** It makes the call a POST. */
  body?: object;
  /** What a 404 did not find, if not the document. */
  wanted?: string;
}

/**
 * The calls that need no passphrase. Those that Occson's API lacks reject with `StoreRequired` unless the server is
 * our store. An address that is a full URL gets the token too.
 */
export class StoreClient {
  readonly #api: DocumentApi;
  readonly #token: string;
  readonly #apiUrl: string;
  /** Whether the server at each root URL is our store. */
  readonly #stores = new Map([[`${DEFAULT_API_URL}/`, false]]);

  constructor(options: StoreClientOptions) {
    if (typeof options.accessToken !== "string") throw new TypeError("The access token must be a string.");
    this.#token = options.accessToken;
    this.#apiUrl = options.apiUrl ?? DEFAULT_API_URL;
    this.#api = new DocumentApi(options);
  }

  /** The document's `encrypted_content`, or that of one of its versions. */
  async downloadEncrypted(
    address: string,
    { version, signal }: CallOptions & { version?: number } = {},
  ): Promise<string> {
    if (version === undefined) return this.#api.get(resolveAddress(address, this.#apiUrl), this.#token, signal);
    const found = await this.#onVersion<{ encrypted_content: string }>(address, version, "version", { signal });
    return found.encrypted_content;
  }

  /** Without `force`, a document that exists stays, and the call rejects with `DocumentExists`. */
  async uploadEncrypted(
    address: string,
    content: string,
    { force = false, signal }: CallOptions & { force?: boolean } = {},
  ): Promise<"created" | "updated"> {
    return this.#api.post(resolveAddress(address, this.#apiUrl), this.#token, { content, force }, signal);
  }

  /**
   * Saves `content` if the document still holds `previous`, and rejects with `DocumentChanged` if not. Our store
   * decides that atomically. Any other server is read again just before, which leaves a gap of one round trip.
   */
  async replaceEncrypted(
    address: string,
    previous: string,
    content: string,
    { signal }: CallOptions = {},
  ): Promise<void> {
    const target = resolveAddress(address, this.#apiUrl);
    checkContentSize(target, content);
    if (await this.isStore(address, { signal })) {
      const body = { encrypted_content: content, replaces: contentTag(previous) };
      await this.#onDocument(address, { query: { op: "save" }, body, signal });
      return;
    }
    const current = await this.#api.get(target, this.#token, signal).catch((error: unknown) => {
      if (!(error instanceof Failure && error.reason === "DocumentNotFound")) throw error;
    });
    if (current !== previous) throw new DocumentChanged(target);
    await this.#api.post(target, this.#token, { content, force: true }, signal);
  }

  /** Whether the address lies in our store. The question is a GET, so no other server ever gets one of our writes. */
  async isStore(address = "/", { signal }: CallOptions = {}): Promise<boolean> {
    const root = resolveRoot(address, this.#apiUrl);
    const answer =
      this.#stores.get(root.url) ?? isFromStore(await this.#send(root, { query: { op: "about" }, signal }), root);
    this.#stores.set(root.url, answer);
    return answer;
  }

  /** The name of the workspace that the token opens. */
  async workspace({ signal }: CallOptions = {}): Promise<string> {
    return (await this.#operate<{ workspace: string }>("/", { query: { op: "about" }, signal })).workspace;
  }

  /** The documents whose paths start with the prefix. With `removed`, those that are gone and still have versions. */
  async list(
    prefix = "/",
    { removed = false, signal }: CallOptions & { removed?: boolean } = {},
  ): Promise<ListedDocument[]> {
    const all: ListedDocument[] = [];
    const filter = { op: "list", prefix: resolveRoot(prefix, this.#apiUrl).path, removed: String(removed) };
    for (;;) {
      const query = { ...filter, after: all.at(-1)?.path ?? "" };
      const page = await this.#operate<{ documents: ListedDocument[]; more: boolean }>(prefix, { query, signal });
      all.push(...page.documents);
      if (!page.more) return all;
    }
  }

  /** The newest version comes first. A removed document has versions too. */
  async versions(address: string, { signal }: CallOptions = {}): Promise<Version[]> {
    return (await this.#onDocument<{ versions: Version[] }>(address, { query: { op: "versions" }, signal })).versions;
  }

  /** Saves a version's content as a new version, and gives the new one's number. */
  async restore(address: string, version: number, { signal }: CallOptions = {}): Promise<number> {
    return (await this.#onVersion<{ version: number }>(address, version, "restore", { body: {}, signal })).version;
  }

  /** Removes the document and keeps its versions. */
  async remove(address: string, { signal }: CallOptions = {}): Promise<void> {
    await this.#onDocument(address, { query: { op: "remove" }, body: {}, signal });
  }

  /**
   * Deletes every version but the current one for good. `erased` is false if a backup that was running kept their
   * bytes in the database's log. Purging again erases them.
   */
  purge(address: string, { signal }: CallOptions = {}): Promise<{ purged: number; erased: boolean }> {
    return this.#onDocument(address, { query: { op: "purge" }, body: {}, signal });
  }

  /** Who changed what, newest first. Only an admin token sees the changes of tokens and webhooks. */
  async changes({ signal }: CallOptions = {}): Promise<Change[]> {
    const all: Change[] = [];
    for (;;) {
      const last = all.at(-1);
      const query = { op: "changes", ...(last && { before: String(last.id) }) };
      const page = await this.#operate<{ changes: Change[]; more: boolean }>("/", { query, signal });
      all.push(...page.changes);
      if (!page.more) return all;
    }
  }

  /** Closes its connections. Idle ones keep no process alive. */
  close(): void {
    this.#api.close();
  }

  async #onVersion<Result>(
    address: string,
    version: number,
    op: string,
    rest: Omit<Operation, "query">,
  ): Promise<Result> {
    if (!Number.isSafeInteger(version) || version < 1) throw new RangeError("A version is a whole number from 1.");
    const wanted = `version ${version} of ${resolveAddress(address, this.#apiUrl).path}`;
    return this.#onDocument(address, { ...rest, query: { op, version: String(version) }, wanted });
  }

  async #onDocument<Result>(address: string, operation: Operation): Promise<Result> {
    const { path } = resolveAddress(address, this.#apiUrl);
    return this.#operate(address, { ...operation, query: { ...operation.query, path } });
  }

  async #operate<Result>(address: string, operation: Operation): Promise<Result> {
    const root = resolveRoot(address, this.#apiUrl);
    if (!(await this.isStore(address, operation))) throw new StoreRequired(root);
    return readOperation(await this.#send(root, operation), root, operation.wanted);
  }

  #send(root: Address, { query, body, signal }: Operation): Promise<Reply> {
    const address = { ...root, url: `${root.url}?${new URLSearchParams(query)}` };
    const call = body ? ({ method: "POST", body: JSON.stringify(body) } as const) : ({ method: "GET" } as const);
    return this.#api.send(address, this.#token, call, signal);
  }
}
