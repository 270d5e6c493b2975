import { Pool } from "../http/pool.ts";
import { Route } from "../http/route.ts";
import type { Clock } from "./clock.ts";
import type { Connection, Credentials } from "./connection.ts";
import { ApiError } from "./errors.ts";

/** Credentials, and the keep-alive sockets that were opened with them. */
export interface Session {
  credentials: Credentials;
  /** Their headers, as lines of a request. */
  headers: string;
  pool: Pool;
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
    this.#current?.pool.close();
  }

  async #load(): Promise<Session> {
    const late = Promise.withResolvers<never>();
    const cancel = this.#clock.after(PLUGIN_DEADLINE_MS, () => late.reject(new Error("they did not come in a minute")));
    const credentials = await Promise.race([this.#connection.credentials(this.#refused), late.promise])
      .catch((error: Error) => {
        throw new ApiError(`no credentials for the API server: ${error.message}`);
      })
      .finally(cancel);
    const old = this.#current;
    const sameTls =
      old && (["ca", "cert", "key"] as const).every((part) => old.credentials[part] === credentials[part]);
    const pool = sameTls ? old.pool : new Pool(routeTo(this.#connection, credentials));
    this.#current = { credentials, headers: headerLines(credentials.headers), pool };
    this.#freshUntil = this.#clock.now() + REREAD_MS;
    this.#refused = false;
    return this.#current;
  }
}

function routeTo({ server, proxyUrl, servername, insecure }: Connection, credentials: Credentials): Route {
  return new Route({ server, proxyUrl, servername, verify: !insecure }, credentials);
}

function headerLines(headers: Credentials["headers"]): string {
  const lines = Object.entries(headers).map(([name, value]) => {
    if (/\p{Cc}/u.test(value))
      throw new ApiError(`no credentials for the API server: the header ${name} would hold a control character`);
    return `${name}: ${value}\r\n`;
  });
  return lines.join("");
}
