/** How the commands of this folder reach a document, open it and save it. */
import { Failure } from "../../api/reasons.ts";
import { documentPath, resolveRoot } from "../../occson/address.ts";
import { decrypt, encrypt } from "../../occson/cipher.ts";
import { DocumentExists } from "../../occson/reply.ts";
import { StoreClient } from "../../occson/store-client.ts";
import { DocumentChanged } from "../../occson/store-reply.ts";
import { type ClientFlags, encryptionOf } from "../client.ts";
import { type CredentialOptions, connectionOf, requireAccessToken, requirePassphrase } from "../credentials.ts";
import { readText } from "../plaintext.ts";

export async function withClient<Result>(
  flags: CredentialOptions,
  work: (client: StoreClient) => Promise<Result>,
): Promise<Result> {
  const client = new StoreClient({ accessToken: requireAccessToken(flags), ...connectionOf(flags) });
  return work(client).finally(() => client.close());
}

export const isMissing = (error: unknown): boolean => error instanceof Failure && error.reason === "DocumentNotFound";

/** A text document as it was at one moment. */
export interface Snapshot {
  /** Nothing if the document is still to be created. */
  encrypted: string | undefined;
  bytes: Buffer;
  text: string;
}

/** A text document that is changed only from a snapshot of it, so that no write follows a failed read. */
export class TextDocument {
  readonly path: string;
  readonly #client: StoreClient;
  readonly #address: string;
  readonly #flags: ClientFlags & { create?: boolean };
  #passphrase: string | undefined;

  constructor(client: StoreClient, address: string, flags: ClientFlags & { create?: boolean }) {
    this.path = documentPath(address);
    this.#client = client;
    this.#address = address;
    this.#flags = flags;
  }

  /** With `create`, a document that is missing reads as empty. */
  async read({ create = this.#flags.create } = {}): Promise<Snapshot> {
    const flags = this.#flags;
    const encryption = encryptionOf(flags);
    const encrypted = await this.#client.downloadEncrypted(this.#address).catch((error: unknown) => {
      if (create && isMissing(error)) return undefined;
      throw error;
    });
    // A document that opens proves the passphrase, and a new one cannot.
    this.#passphrase ??= await requirePassphrase(flags, { confirm: encrypted === undefined });
    const bytes = encrypted === undefined ? Buffer.alloc(0) : await decrypt(encrypted, this.#passphrase, encryption);
    return { encrypted, bytes, text: readText(bytes, flags.encoding) };
  }

  /** Rejects with `DocumentChanged` if the document is no longer as in the snapshot. */
  async save({ encrypted }: Snapshot, bytes: Uint8Array): Promise<void> {
    if (this.#passphrase === undefined) throw new Error("A document must be read before it is saved.");
    const content = await encrypt(bytes, this.#passphrase, encryptionOf(this.#flags));
    if (encrypted !== undefined) return this.#client.replaceEncrypted(this.#address, encrypted, content);
    await this.#client.uploadEncrypted(this.#address, content).catch((error: unknown) => {
      throw error instanceof DocumentExists
        ? new DocumentChanged(resolveRoot(this.#address, this.#flags.apiUrl))
        : error;
    });
  }
}
