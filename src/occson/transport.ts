import type { IncomingMessage } from "node:http";
import { Failure } from "../api/reasons.ts";
import {
  ConnectionError,
  type ConnectionOptions,
  type HttpCall,
  HttpClient,
  NOT_HTTP,
  TIMED_OUT,
} from "../http/client.ts";
import { proxyChooser } from "../http/proxy.ts";
import type { Address } from "./address.ts";
import { errorCode } from "./error-code.ts";
import { MAX_REPLY_BYTES, type Reply, readDownload, readUpload } from "./reply.ts";
import { ReplyBudget } from "./reply-budget.ts";

export interface DocumentApiOptions extends ConnectionOptions {
  /** For a whole call, from the name lookup to the last byte. Default: 30 s. */
  timeoutMs?: number;
}

/** Leaves room for the other fields, so that whatever is uploaded can be downloaded again. */
export const MAX_CONTENT_BYTES = MAX_REPLY_BYTES - 8 * 1024;

const FIXED_HEADERS = {
  accept: "application/json",
  "content-type": "application/json",
  "user-agent": "occson-operator",
};

/** Thrown to hang up on a reply as soon as it is known to be too large. */
class OverLimit extends Error {}

/**
 * Occson's REST API. It follows no redirect. A call rejects with the signal's reason once that aborts, and
 * otherwise with a `Failure` whose message stays the same for as long as the cause does.
 */
export class DocumentApi {
  readonly #http: HttpClient;
  readonly #timeoutMs: number;
  readonly #budget = new ReplyBudget();

  constructor(options: DocumentApiOptions = {}) {
    this.#timeoutMs = options.timeoutMs ?? 30_000;
    this.#http = new HttpClient(proxyChooser(options.proxyEnv), { ca: options.ca, servername: options.tlsServerName });
  }

  /** The document's `encrypted_content`. */
  async get(address: Address, token: string, signal?: AbortSignal): Promise<string> {
    return readDownload(await this.#call(address, { method: "GET", headers: headersFor(token), signal }), address);
  }

  /** Also rejects with `DocumentExists`. */
  async post(
    address: Address,
    token: string,
    { content, force }: { content: string; force: boolean },
    signal?: AbortSignal,
  ): Promise<"created" | "updated"> {
    checkContentSize(address, content);
    const body = JSON.stringify({ encrypted_content: content, force: String(force) });
    return readUpload(await this.send(address, token, { method: "POST", body }, signal), address);
  }

  /** Any call, with its reply unread. The address's URL may have a query. */
  async send(
    address: Address,
    token: string,
    { method, body }: { method: "GET" | "POST"; body?: string },
    signal?: AbortSignal,
  ): Promise<Reply> {
    const headers = headersFor(token);
    // A write cannot be sent twice, so it takes no connection that may have gone stale.
    if (method === "POST") this.#http.dropIdle();
    return this.#call(address, { method, headers, body, signal });
  }

  close(): void {
    this.#http.close();
  }

  async #call({ url, origin }: Address, call: Omit<HttpCall, "timeoutMs">): Promise<Reply> {
    const deadline = performance.now() + this.#timeoutMs;
    for (let tries = 1; ; tries++) {
      try {
        return await this.#try(new URL(url), {
          ...call,
          timeoutMs: Math.max(1, Math.ceil(deadline - performance.now())),
        });
      } catch (error) {
        call.signal?.throwIfAborted();
        const again = tries === 1 && call.method === "GET" && error instanceof ConnectionError && error.stale;
        if (!again) throw explain(error, origin, this.#timeoutMs);
        this.#http.dropIdle();
      }
    }
  }

  /** Gathers one reply within its own limit and the budget of all. */
  async #try(url: URL, call: HttpCall): Promise<Reply> {
    const chunks: Buffer[] = [];
    let size = 0;
    let response: IncomingMessage | undefined;
    let body: Buffer | undefined;
    try {
      await this.#http.send(url, {
        ...call,
        onResponse: (head) => {
          response = head;
          if (Number(head.headers["content-length"]) > MAX_REPLY_BYTES) throw new OverLimit();
        },
        onData: (chunk, flow) => {
          size += chunk.length;
          if (size > MAX_REPLY_BYTES) throw new OverLimit();
          chunks.push(chunk);
          this.#budget.charge(flow, size);
        },
      });
      body = Buffer.concat(chunks);
    } catch (error) {
      if (!(error instanceof OverLimit)) throw error;
    } finally {
      if (response) this.#budget.release(response);
    }
    return { status: response?.statusCode ?? 0, retryAfter: response?.headers["retry-after"], body };
  }
}

export function checkContentSize({ path }: Address, content: string): void {
  if (content.length > MAX_CONTENT_BYTES)
    throw new Failure("TooLarge", `${path} is too large: encrypted, it must fit in 4 MiB. Split it.`);
}

function headersFor(token: string): HttpCall["headers"] {
  if (!/^[ -~]+$/.test(token))
    throw new Failure(
      "CredentialsNotFound",
      "The access token is empty, or has a line break or another character that no HTTP header can carry. Copy it again.",
    );
  return { authorization: `Token token=${token}`, ...FIXED_HEADERS };
}

function explain(error: unknown, origin: string, timeoutMs: number): Failure {
  const code = errorCode(error);
  const unavailable = (message: string): Failure => new Failure("SourceUnavailable", message);
  if (code === NOT_HTTP) return unavailable(`${origin} did not answer in valid HTTP. Check the URL and any proxy.`);
  if (code === TIMED_OUT)
    return unavailable(
      `${origin} did not answer in full within ${timeoutMs / 1000} s. Check the service, the network and any proxy.`,
    );
  let advice = "Check the URL, the network and any proxy.";
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID")
    advice =
      "Its certificate is for another name. Put that name in the URL. For a forwarded port, commands take --tls-server-name.";
  else if (/CERT|UNABLE_TO_VERIFY/.test(code))
    advice = "Check its certificate. For a private authority, name its file in NODE_EXTRA_CA_CERTS.";
  else if (code === "ERR_PROXY_TUNNEL") advice = "The proxy opened no tunnel. Check HTTPS_PROXY and NO_PROXY.";
  return unavailable(
    `The call to ${origin} failed (${error instanceof ConnectionError ? error.message : code}). ${advice}`,
  );
}
