import { isUtf8 } from "node:buffer";
import { decrypt, encrypt } from "./cipher.ts";
import { undecryptable } from "./envelope.ts";
import type { Bytes, Encryption } from "./schemes.ts";
import { type CallOptions, StoreClient, type StoreClientOptions } from "./store-client.ts";

export interface ClientOptions extends StoreClientOptions {
  passphrase: Bytes;
  encryption?: Encryption;
}

export interface DownloadOptions extends CallOptions {
  /** An earlier version, which only our store keeps. */
  version?: number;
}

/** Downloads and uploads the documents of one workspace. An address that is a full URL gets the token too. */
export class OccsonClient extends StoreClient {
  readonly #passphrase: Bytes;
  readonly #encryption: Encryption | undefined;

  constructor(options: ClientOptions) {
    super(options);
    this.#passphrase = options.passphrase;
    this.#encryption = options.encryption;
  }

  /** The document's bytes. They may be garbage if the passphrase is wrong, so prefer `downloadText` for text. */
  async download(address: string, options: DownloadOptions = {}): Promise<Buffer> {
    return decrypt(await this.downloadEncrypted(address, options), this.#passphrase, this.#encryption);
  }

  /** A UTF-8 document, without its byte-order mark. Anything else fails with `DecryptionFailed`. */
  async downloadText(address: string, options: DownloadOptions = {}): Promise<string> {
    return readUtf8(await this.download(address, options));
  }

  /** Without `force`, a document that exists stays, and the call rejects with `DocumentExists`. */
  async upload(
    address: string,
    plaintext: Bytes,
    options: CallOptions & { force?: boolean } = {},
  ): Promise<"created" | "updated"> {
    return this.uploadEncrypted(address, await encrypt(plaintext, this.#passphrase, this.#encryption), options);
  }

  /**
   * Saves what `change` makes of a UTF-8 document, and says whether that differed. A byte-order mark stays. If someone
   * saves meanwhile, it rejects with `DocumentChanged`.
   */
  async updateText(
    address: string,
    change: (text: string) => string | Promise<string>,
    { signal }: CallOptions = {},
  ): Promise<boolean> {
    const previous = await this.downloadEncrypted(address, { signal });
    const bytes = await decrypt(previous, this.#passphrase, this.#encryption);
    const text = readUtf8(bytes);
    const changed = await change(text);
    if (typeof changed !== "string") throw new TypeError("The change must return a string.");
    if (changed === text) return false;
    const mark = bytes.toString("utf8", 0, 3) === "\uFEFF" ? "\uFEFF" : "";
    const content = await encrypt(mark + changed, this.#passphrase, this.#encryption);
    await this.replaceEncrypted(address, previous, content, { signal });
    return true;
  }
}

function readUtf8(bytes: Buffer): string {
  const text = new TextDecoder().decode(bytes);
  // biome-ignore lint/suspicious/noControlCharactersInRegex: text has no others than these
  if (isUtf8(bytes) && !/[^\P{Cc}\t\n\f\r\x1b]/u.test(text)) return text;
  throw undecryptable(
    "The document is not UTF-8 text: the passphrase is wrong, or it is binary or in another encoding.",
  );
}
