import http from "node:http";
import https from "node:https";
import type { ConnectionOptions } from "../http/origins.ts";
import { BAD_PROXY } from "../http/proxy.ts";

/** Node's keep-alive connections to webhooks' receivers. Their number has no cap, so that slow ones hold up no others. */
export class Connections {
  readonly #plain: http.Agent;
  readonly #secure: https.Agent;

  /** `idleMs` ends idle connections, and tunnels that a proxy never opens. */
  constructor({ proxyEnv, ca }: ConnectionOptions, idleMs: number) {
    const options = { keepAlive: true, timeout: idleMs, proxyEnv };
    try {
      this.#plain = new http.Agent(options);
      this.#secure = new https.Agent(ca === undefined ? options : { ...options, ca });
    } catch {
      // Node's message quotes the proxy's URL, password and all.
      throw new Error(BAD_PROXY);
    }
  }

  request(url: string, method: string, headers: http.OutgoingHttpHeaders): http.ClientRequest {
    return url.startsWith("https:")
      ? https.request(url, { method, headers, agent: this.#secure })
      : http.request(url, { method, headers, agent: this.#plain });
  }

  close(): void {
    this.#plain.destroy();
    this.#secure.destroy();
  }
}
