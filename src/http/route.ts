import { once } from "node:events";
import { connect as connectTcp, isIP, type OnReadOpts, type Socket } from "node:net";
import { connect as connectTls, createSecureContext, type SecureContext, type SecureContextOptions } from "node:tls";

/** Every socket reads into this, and its listener is done with the bytes before the next read. */
const INBOX = Buffer.allocUnsafeSlow(64 * 1024);

type OnBytes = (bytes: Buffer) => void;

export interface Destination {
  /** A URL, whose path goes before that of every request. */
  server: string;
  proxyUrl?: string;
  /** The name that its certificate must have, in place of its host's. */
  servername?: string;
  /** Whether to check that certificate. By default Node decides. */
  verify?: boolean;
}

/** The way to one server: straight or through a proxy, with or without TLS. */
export class Route {
  /** What comes before the path in a request's first line. */
  readonly #targetPrefix: string;
  /** The lines that every request's head needs on this route. */
  readonly #headers: string;
  readonly #destination: Destination;
  readonly #server: URL;
  readonly #proxy: URL | undefined;
  readonly #secureContext: SecureContext | undefined;
  /** Spares later connections the costly part of a handshake. */
  #session: Buffer | undefined;

  constructor(destination: Destination, { ca, cert, key }: Pick<SecureContextOptions, "ca" | "cert" | "key">) {
    const server = new URL(destination.server);
    const proxy = destination.proxyUrl ? new URL(destination.proxyUrl) : undefined;
    const secure = server.protocol === "https:";
    const relay = secure ? undefined : proxy;
    this.#targetPrefix = (relay ? server.origin : "") + server.pathname.replace(/\/$/, "");
    this.#headers = `host: ${server.host}\r\n${relay ? proxyLogin(relay) : ""}`;
    this.#destination = destination;
    this.#server = server;
    this.#proxy = proxy;
    this.#secureContext = secure ? createSecureContext({ ca, cert, key }) : undefined;
  }

  /** The lines that a request starts with. `path` must be escaped already. */
  head(method: string, path: string): string {
    return `${method} ${this.#targetPrefix}${path} HTTP/1.1\r\n${this.#headers}`;
  }

  /** Resolves when a request may be written, which is after the server's certificate has been checked. */
  async open(onBytes: OnBytes, signal: AbortSignal): Promise<Socket> {
    if (!this.#proxy) {
      const callback = (length: number): boolean => {
        onBytes(INBOX.subarray(0, length));
        return true;
      };
      return this.#connect({ onread: { buffer: INBOX, callback } }, signal);
    }
    const address = addressOf(this.#proxy);
    const proxy = await opened(
      this.#proxy.protocol === "https:" ? connectTls({ ...address, servername: nameOf(address) }) : connectTcp(address),
      signal,
    );
    if (!this.#secureContext) return proxy.on("data", onBytes);
    await this.#tunnel(proxy, this.#proxy, signal);
    return (await this.#connect({ socket: proxy }, signal)).on("data", onBytes);
  }

  #connect(way: { onread: OnReadOpts } | { socket: Socket }, signal: AbortSignal): Promise<Socket> {
    const address = addressOf(this.#server);
    if (!this.#secureContext) return opened(connectTcp({ ...address, ...way }), signal);
    const { servername, verify } = this.#destination;
    const socket = connectTls({
      ...address,
      ...way,
      servername: servername || nameOf(address),
      ...(verify === undefined ? {} : { rejectUnauthorized: verify }),
      secureContext: this.#secureContext,
      session: this.#session,
    });
    socket.on("session", (session) => {
      this.#session = session;
    });
    return opened(socket, signal);
  }

  async #tunnel(socket: Socket, proxy: URL, signal: AbortSignal): Promise<void> {
    const target = `${this.#server.hostname}:${addressOf(this.#server).port}`;
    const answered = Promise.withResolvers<string>();
    let head = "";
    const collect = (bytes: Buffer): void => {
      head += bytes.toString("latin1");
      if (head.includes("\r\n\r\n") || head.length > INBOX.length) answered.resolve(head);
    };
    const giveUp = (): void => answered.resolve("");
    socket.on("data", collect).on("close", giveUp);
    signal.addEventListener("abort", giveUp);
    socket.write(`CONNECT ${target} HTTP/1.1\r\nhost: ${target}\r\n${proxyLogin(proxy)}\r\n`);
    const open = /^HTTP\/1\.[01] 2\d\d\b/.test(await answered.promise);
    socket.off("data", collect);
    if (open) return;
    socket.destroy();
    throw Object.assign(new Error("the proxy opened no tunnel"), { code: "ERR_PROXY_TUNNEL" });
  }
}

export function addressOf({ protocol, hostname, port }: URL): { host: string; port: number } {
  return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || (protocol === "https:" ? 443 : 80)) };
}

/** TLS takes no address as a server's name. */
const nameOf = ({ host }: { host: string }): string | undefined => (isIP(host) ? undefined : host);

export function proxyLogin({ username, password }: URL): string {
  if (!username && !password) return "";
  const login = Buffer.from(`${decodeURIComponent(username)}:${decodeURIComponent(password)}`);
  return `proxy-authorization: Basic ${login.toString("base64")}\r\n`;
}

async function opened(socket: Socket, signal: AbortSignal): Promise<Socket> {
  // An error can come before the caller listens. The `close` that follows it cannot.
  socket.on("error", () => {});
  try {
    await once(socket, "encrypted" in socket ? "secureConnect" : "connect", { signal });
    return socket.setNoDelay(true).setKeepAlive(true, 15_000);
  } catch (error) {
    socket.destroy();
    throw error;
  }
}
