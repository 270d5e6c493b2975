/** Calls over Node's own HTTP client, with a deadline and with errors that quote nothing. No redirect is followed. */
import http from "node:http";
import { urlToHttpOptions } from "node:url";
import { type AgentRequest, createAgent, type TlsOptions } from "./agent.ts";
import { hostOf, type ProxyChooser, type ProxyEnv } from "./proxy.ts";

export interface ConnectionOptions {
  /** Variables to take `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY` from. Without them no proxy is used. */
  proxyEnv?: ProxyEnv;
  /** PEM certificates to trust in place of Node's own. */
  ca?: string | Buffer;
  /** The name that a server's certificate must have, in place of the URL's host, as behind a forwarded port. */
  tlsServerName?: string;
}

export interface HttpCall {
  method: string;
  /** It must be escaped already. The default is that of the URL. */
  path?: string;
  headers: http.OutgoingHttpHeaders;
  body?: string;
  signal?: AbortSignal;
  /** For the whole call, from the name lookup on. */
  timeoutMs: number;
  /** Starts that time again whenever something arrives, so that it limits only silence. */
  silenceOnly?: boolean;
  /** Runs at the last moment before the request leaves, which is after the handshake. It may throw to stop it. */
  beforeSend?(): void;
  onResponse?(response: http.IncomingMessage): void;
  onData?(chunk: Buffer, response: http.IncomingMessage): void;
}

export const TIMED_OUT = "TIMED_OUT";
export const NOT_HTTP = "NOT_HTTP";
export const PROXY_LOGIN = "the proxy answered HTTP 407: it wants a user and a password in its URL";

export class ConnectionError extends Error {
  /** Node's, TIMED_OUT or NOT_HTTP. */
  readonly code: string;
  /** A kept-alive connection closed before any answer, so the server had most likely closed it already. */
  readonly stale: boolean;

  /** Node's message is dropped, since it may quote a proxy's password or the server's bytes. */
  constructor({ code = "UNKNOWN", statusCode }: { code?: string; statusCode?: number }, mayBeStale = false) {
    super(statusCode === 407 ? `${code}: ${PROXY_LOGIN}` : code);
    this.code = code.startsWith("HPE_") ? NOT_HTTP : code;
    this.stale = mayBeStale && this.code !== NOT_HTTP;
  }
}

export class HttpClient {
  readonly #agents = new Map<string, http.Agent>();
  readonly #proxyFor: ProxyChooser;
  readonly #tls: TlsOptions;

  constructor(proxyFor: ProxyChooser, tls: TlsOptions = {}) {
    this.#proxyFor = proxyFor;
    this.#tls = tls;
  }

  /** Resolves once the response is whole. Rejects with a ConnectionError, the signal's reason or what a hook threw. */
  async send(url: URL, call: HttpCall): Promise<http.IncomingMessage> {
    const { method, path = url.pathname + url.search, signal } = call;
    signal?.throwIfAborted();
    const options: AgentRequest = {
      agent: this.#agentFor(url),
      protocol: url.protocol,
      host: hostOf(url),
      port: url.port,
      auth: url.username || url.password ? urlToHttpOptions(url).auth : undefined,
      method,
      path,
      // A request that does not name an encoding allows any.
      headers: { ...call.headers, "accept-encoding": "identity" },
      maxHeaderSize: 64 * 1024,
      opened: [],
    };
    const request = http.request(options);
    const outcome = Promise.withResolvers<http.IncomingMessage>();
    const timer = setTimeout(() => outcome.reject(new ConnectionError({ code: TIMED_OUT })), call.timeoutMs);
    const onAbort = (): void => outcome.reject(signal?.reason);
    signal?.addEventListener("abort", onAbort);
    try {
      converse(request, call, outcome, () => call.silenceOnly && timer.refresh());
      return await outcome.promise;
    } catch (error) {
      if (!request.socket) options.opened[0]?.destroy();
      request.destroy();
      throw error;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", onAbort);
    }
  }

  /** Closes the idle connections. Whatever closed one of them has probably closed its neighbours. */
  dropIdle(): void {
    for (const { freeSockets } of this.#agents.values())
      for (const socket of Object.values(freeSockets).flat()) socket?.destroy();
  }

  close(): void {
    for (const agent of this.#agents.values()) agent.destroy();
  }

  #agentFor(url: URL): http.Agent {
    const proxy = this.#proxyFor(url);
    const key = `${url.protocol}${proxy}`;
    const agent = this.#agents.get(key) ?? createAgent(url.protocol === "https:", proxy, this.#tls);
    this.#agents.set(key, agent);
    return agent;
  }
}

/** Sends the request once its connection is open, and passes the response to the call's hooks. */
function converse(
  request: http.ClientRequest,
  call: HttpCall,
  { resolve, reject }: PromiseWithResolvers<http.IncomingMessage>,
  onProgress: () => void,
): void {
  let [answered, failed] = [false, false];
  const attempt = (step: () => void): void => {
    try {
      if (failed || call.signal?.aborted) return;
      onProgress();
      step();
    } catch (error) {
      failed = true;
      reject(error);
    }
  };
  const send = (): void =>
    attempt(() => {
      call.beforeSend?.();
      // With a string for a body, Node would encode the headers as UTF-8 a second time.
      request.end(call.body === undefined ? undefined : Buffer.from(call.body));
    });
  const lose = (error: NodeJS.ErrnoException): void =>
    reject(new ConnectionError(error, request.reusedSocket && !answered));

  request.on("error", lose);
  request.on("socket", (socket) => {
    if (socket.connecting) socket.once("encrypted" in socket ? "secureConnect" : "connect", send);
    else send();
  });
  // A server that switches protocols gives neither a response nor an error.
  request.on("upgrade", (_response, socket) => {
    socket.destroy();
    reject(new ConnectionError({ code: NOT_HTTP }));
  });
  request.on("response", (response) => {
    answered = true;
    response.on("error", lose).on("end", () => resolve(response));
    response.on("data", (chunk: Buffer) => attempt(() => call.onData?.(chunk, response)));
    attempt(() => call.onResponse?.(response));
  });
}
