import { isUtf8 } from "node:buffer";
import { DEFAULT_API_URL, resolveAddress } from "./address.ts";
import { decrypt, encrypt } from "./cipher.ts";
import { undecryptable } from "./envelope.ts";
import type { Bytes, Encryption } from "./schemes.ts";
import { DocumentApi, type DocumentApiOptions } from "./transport.ts";

export interface ClientOptions extends DocumentApiOptions {
  accessToken: string;
  passphrase: Bytes;
  /** Where `occson://` leads. Default: the hosted service. */
  apiUrl?: string;
  encryption?: Encryption;
}

export interface CallOptions {
  signal?: AbortSignal;
}

/** Downloads and uploads the documents of one workspace. An address that is a full URL gets the token too. */
export class OccsonClient {
  readonly #options: ClientOptions;
  readonly #api: DocumentApi;

  constructor(options: ClientOptions) {
    if (typeof options.accessToken !== "string") throw new TypeError("The access token must be a string.");
    this.#options = { ...options };
    this.#api = new DocumentApi(options);
  }

  /** The document's bytes. They may be garbage if the passphrase is wrong, so prefer `downloadText` for text. */
  async download(address: string, { signal }: CallOptions = {}): Promise<Buffer> {
    const { accessToken, passphrase, apiUrl = DEFAULT_API_URL, encryption } = this.#options;
    return decrypt(await this.#api.get(resolveAddress(address, apiUrl), accessToken, signal), passphrase, encryption);
  }

  /** A UTF-8 document, without its byte-order mark. Anything else fails with `DecryptionFailed`. */
  async downloadText(address: string, options: CallOptions = {}): Promise<string> {
    const bytes = await this.download(address, options);
    const text = new TextDecoder().decode(bytes);
    // biome-ignore lint/suspicious/noControlCharactersInRegex: text has no others than these
    if (isUtf8(bytes) && !/[^\P{Cc}\t\n\f\r\x1b]/u.test(text)) return text;
    throw undecryptable(
      "The document is not UTF-8 text: the passphrase is wrong, or it is binary or in another encoding.",
    );
  }

  /** Without `force`, a document that exists stays, and the call rejects with `DocumentExists`. */
  async upload(
    address: string,
    plaintext: Bytes,
    { force = false, signal }: CallOptions & { force?: boolean } = {},
  ): Promise<"created" | "updated"> {
    const { accessToken, passphrase, apiUrl = DEFAULT_API_URL, encryption } = this.#options;
    const target = resolveAddress(address, apiUrl);
    const content = await encrypt(plaintext, passphrase, encryption);
    return this.#api.post(target, accessToken, { content, force }, signal);
  }

  /** Closes its connections. Idle ones keep no process alive. */
  close(): void {
    this.#api.close();
  }
}
