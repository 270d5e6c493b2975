import type { ConnectionOptions } from "../http/origins.ts";
import { errorCode } from "../occson/error-code.ts";
import { signWebhook } from "../occson/signature.ts";
import { Connections } from "./connections.ts";
import type { Receiver } from "./tables/outbox.ts";

/** Posts signed webhooks. It follows no redirect. */
export class Sender {
  readonly #connections: Connections;
  readonly #timeoutMs: number;

  constructor({ timeoutMs = 10_000, ...options }: ConnectionOptions & { timeoutMs?: number } = {}) {
    this.#timeoutMs = timeoutMs;
    this.#connections = new Connections(options, timeoutMs);
  }

  /** Gives nothing if the receiver answered 2xx, else a fixed cause. Never rejects. */
  send({ url, secret }: Receiver, body: string, nowMs: number): Promise<string | undefined> {
    const timestamp = Math.floor(nowMs / 1000);
    const headers = {
      "content-type": "application/json",
      "user-agent": "occson-operator",
      "x-occson-timestamp": timestamp,
      "x-occson-signature": signWebhook(body, secret, timestamp),
    };
    return new Promise<string | undefined>((resolve) => {
      const request = this.#connections.request(url, "POST", headers);
      // It also ends a reply whose body never does.
      const timer = setTimeout(() => {
        resolve("ETIMEDOUT");
        request.destroy();
      }, this.#timeoutMs).unref();
      request.on("close", () => clearTimeout(timer));
      request.on("error", (error) => resolve(errorCode(error)));
      request.on("response", (response) => {
        const status = response.statusCode ?? 0;
        response.on("close", () => resolve(status >= 200 && status < 300 ? undefined : `HTTP ${status}`)).resume();
      });
      // A receiver that switches protocols gives neither a response nor an error.
      request.on("upgrade", (_response, socket) => {
        socket.destroy();
        resolve("HTTP 101");
      });
      request.end(body);
    }).catch(errorCode);
  }

  close(): void {
    this.#connections.close();
  }
}
