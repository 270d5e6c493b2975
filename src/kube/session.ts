import { HttpClient } from "../http/client.ts";
import type { Clock } from "./clock.ts";
import type { Connection, Credentials } from "./connection.ts";
import { ApiError } from "./errors.ts";

/** Credentials, and the keep-alive sockets that were opened with them. */
export interface Session {
  credentials: Credentials;
  /** Their headers, as Node sends them. */
  headers: Credentials["headers"];
  server: URL;
  http: HttpClient;
}

/** The kubelet rotates a token with at least two minutes of it left. */
const REREAD_MS = 60_000;
const PLUGIN_DEADLINE_MS = 60_000;

export class Sessions {
  readonly #connection: Connection;
  readonly #clock: Clock;
  #current: Session | undefined;
  #loading: Promise<Session> | undefined;
  #freshUntil = 0;
  #refused = false;

  constructor(connection: Connection, clock: Clock) {
    this.#connection = connection;
    this.#clock = clock;
  }

  get(): Session | Promise<Session> {
    if (this.#current && !this.#refused && this.#clock.now() < this.#freshUntil) return this.#current;
    this.#loading ??= this.#load().finally(() => {
      this.#loading = undefined;
    });
    return this.#loading;
  }

  /** The server answered 401 to this session. */
  refuse(session: Session): void {
    if (session === this.#current) this.#refused = true;
  }

  close(): void {
    this.#current?.http.close();
  }

  async #load(): Promise<Session> {
    const late = Promise.withResolvers<never>();
    const cancel = this.#clock.after(PLUGIN_DEADLINE_MS, () => {
      if (!this.#connection.attended) late.reject(new Error("they did not come in a minute"));
    });
    const credentials = await Promise.race([this.#connection.credentials(this.#refused), late.promise])
      .catch((error: Error) => {
        throw new ApiError(`no credentials for the API server: ${error.message}`);
      })
      .finally(cancel);
    const old = this.#current;
    const sameTls =
      old && (["ca", "cert", "key"] as const).every((part) => old.credentials[part] === credentials[part]);
    const { server, proxyUrl, servername, insecure } = this.#connection;
    const { ca, cert, key, headers } = credentials;
    const tls = { ca, cert, key, servername, rejectUnauthorized: !insecure };
    const http = sameTls ? old.http : new HttpClient(() => proxyUrl, tls);
    this.#current = { credentials, headers: encodeHeaders(headers), server: new URL(server), http };
    this.#freshUntil = this.#clock.now() + REREAD_MS;
    this.#refused = false;
    return this.#current;
  }
}

/** Node sends each character of a header as one byte, and the API server reads names of users and groups as UTF-8. */
function encodeHeaders(headers: Credentials["headers"]): Credentials["headers"] {
  const entries = Object.entries(headers).map(([name, value]) => {
    const values = [value].flat().map(String);
    if (values.some((text) => /\p{Cc}/u.test(text)))
      throw new ApiError(`no credentials for the API server: the header ${name} would hold a control character`);
    return [name, values.map((text) => Buffer.from(text).toString("latin1"))];
  });
  return Object.fromEntries(entries);
}
