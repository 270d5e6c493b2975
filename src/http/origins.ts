import { Pool } from "./pool.ts";
import { type ProxyEnv, proxyChooser } from "./proxy.ts";
import { Route } from "./route.ts";

export interface ConnectionOptions {
  /** Variables to take `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY` from. Without them no proxy is used. */
  proxyEnv?: ProxyEnv;
  /** PEM certificates to trust in place of Node's own. */
  ca?: string | Buffer;
}

/** A pool for each origin. Connections have no cap, so that slow calls hold up no others. */
export class Origins {
  readonly #pools = new Map<string, Pool>();
  readonly #proxyFor: (server: URL) => string | undefined;
  readonly #ca: ConnectionOptions["ca"];

  constructor({ proxyEnv, ca }: ConnectionOptions) {
    this.#proxyFor = proxyChooser(proxyEnv);
    this.#ca = ca;
  }

  /** Use it at once: a pool without connections may be forgotten. */
  poolFor(url: URL): Pool {
    const known = this.#pools.get(url.origin);
    if (known) return known;
    for (const [origin, { empty }] of this.#pools) if (empty) this.#pools.delete(origin);
    const pool = new Pool(new Route({ server: url.origin, proxyUrl: this.#proxyFor(url) }, { ca: this.#ca }));
    this.#pools.set(url.origin, pool);
    return pool;
  }

  close(): void {
    for (const pool of this.#pools.values()) pool.close();
  }
}
