import { Failure } from "../api/reasons.ts";
import { type ConnectionOptions, Origins } from "../http/origins.ts";
import { ConnectionError, SILENT } from "../http/pool.ts";
import { MalformedResponse } from "../http/response.ts";
import type { Address } from "./address.ts";
import { errorCode } from "./error-code.ts";
import { exchange } from "./exchange.ts";
import { MAX_REPLY_BYTES, type Reply, readDownload, readUpload } from "./reply.ts";
import { ReplyBudget } from "./reply-budget.ts";

export interface DocumentApiOptions extends ConnectionOptions {
  /** For a whole call, from the name lookup to the last byte. Default: 30 s. */
  timeoutMs?: number;
}

/** Leaves room for the other fields, so that whatever is uploaded can be downloaded again. */
export const MAX_CONTENT_BYTES = MAX_REPLY_BYTES - 8 * 1024;

const FIXED_HEADERS = "accept: application/json\r\ncontent-type: application/json\r\nuser-agent: occson-operator\r\n";

/**
 * Occson's REST API. It follows no redirect. A call rejects with the signal's reason once that aborts, and
 * otherwise with a `Failure` whose message stays the same for as long as the cause does.
 */
export class DocumentApi {
  readonly #origins: Origins;
  readonly #timeoutMs: number;
  readonly #budget = new ReplyBudget();

  constructor(options: DocumentApiOptions = {}) {
    this.#timeoutMs = options.timeoutMs ?? 30_000;
    this.#origins = new Origins(options);
  }

  /** The document's `encrypted_content`. */
  async get(address: Address, token: string, signal?: AbortSignal): Promise<string> {
    return readDownload(await this.#call(address, "GET", `${headersFor(token)}\r\n`, signal), address);
  }

  /** Also rejects with `DocumentExists`. */
  async post(
    address: Address,
    token: string,
    { content, force }: { content: string; force: boolean },
    signal?: AbortSignal,
  ): Promise<"created" | "updated"> {
    if (content.length > MAX_CONTENT_BYTES)
      throw new Failure("TooLarge", `${address.path} is too large: encrypted, it must fit in 4 MiB. Split it.`);
    const body = JSON.stringify({ encrypted_content: content, force: String(force) });
    const rest = `${headersFor(token)}content-length: ${Buffer.byteLength(body)}\r\n\r\n${body}`;
    return readUpload(await this.#call(address, "POST", rest, signal), address);
  }

  close(): void {
    this.#origins.close();
  }

  async #call(address: Address, method: "GET" | "POST", rest: string, signal: AbortSignal | undefined): Promise<Reply> {
    signal?.throwIfAborted();
    const { promise, resolve, reject } = Promise.withResolvers<Reply>();
    const { origin } = address;
    const timeoutMs = this.#timeoutMs;
    let cancel: (() => void) | undefined;

    const stop = (error: unknown): void => {
      cancel?.();
      reject(error);
    };
    const send = (fresh: boolean): void => {
      const onError = (error: unknown): void => {
        if (!fresh && error instanceof ConnectionError && error.stale) send(true);
        else reject(explain(error, origin, timeoutMs));
      };
      try {
        const url = new URL(address.url);
        const pool = this.#origins.poolFor(url);
        // Whatever closed one idle connection has probably closed its neighbours.
        if (fresh) pool.dropIdle();
        cancel = exchange(pool, { method, url, rest, timeoutMs, budget: this.#budget, onReply: resolve, onError });
      } catch (error) {
        onError(error);
      }
    };

    const onAbort = (): void => stop(signal?.reason);
    const timer = setTimeout(() => stop(timedOut(origin, timeoutMs)), timeoutMs);
    signal?.addEventListener("abort", onAbort);
    try {
      // A write cannot be sent twice, so it takes no connection that may have gone stale.
      send(method === "POST");
      return await promise;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", onAbort);
    }
  }
}

function headersFor(token: string): string {
  if (!/^[ -~]+$/.test(token))
    throw new Failure(
      "CredentialsNotFound",
      "The access token is empty, or has a line break or another character that no HTTP header can carry. Copy it again.",
    );
  return `authorization: Token token=${token}\r\n${FIXED_HEADERS}`;
}

function explain(error: unknown, origin: string, timeoutMs: number): Failure {
  if (error instanceof MalformedResponse)
    return new Failure("SourceUnavailable", `${origin} did not answer in valid HTTP. Check the URL and any proxy.`);
  const code = errorCode(error);
  return code === SILENT ? timedOut(origin, timeoutMs) : unreachable(origin, code);
}

function unreachable(origin: string, code: string): Failure {
  let advice = "Check the URL, the network and any proxy.";
  if (/CERT|UNABLE_TO_VERIFY/.test(code))
    advice = "Check its certificate. For a private authority, name its file in NODE_EXTRA_CA_CERTS.";
  else if (code === "ERR_PROXY_TUNNEL") advice = "The proxy opened no tunnel. Check HTTPS_PROXY and NO_PROXY.";
  return new Failure("SourceUnavailable", `The call to ${origin} failed (${code}). ${advice}`);
}

function timedOut(origin: string, timeoutMs: number): Failure {
  return new Failure(
    "SourceUnavailable",
    `${origin} did not answer in full within ${timeoutMs / 1000} s. Check the service, the network and any proxy.`,
  );
}
