/** The API's HTTP or HTTPS server, with its limits on time. */
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { createSecureContext } from "node:tls";
import { errorCode } from "../occson/error-code.ts";
import type { Logger } from "../telemetry/logger.ts";

export interface TlsFiles {
  certFile: string;
  keyFile: string;
}

export interface ListenerOptions {
  tls?: TlsFiles;
  /** For a whole request. Its headers get a third of that. */
  requestTimeoutMs?: number;
  log: Logger;
}

const TLS_RELOAD_MS = 2000;
const SHUTDOWN_GRACE_MS = 5000;

export function createListener(handler: http.RequestListener, options: ListenerOptions): http.Server {
  const { tls, log, requestTimeoutMs = 30_000 } = options;
  const limits = {
    requestTimeout: requestTimeoutMs,
    headersTimeout: Math.ceil(requestTimeoutMs / 3),
    connectionsCheckingInterval: Math.ceil(requestTimeoutMs / 30),
    // Longer than the minute for which most proxies reuse an idle connection.
    keepAliveTimeout: 65_000,
  };
  const server = tls ? createSecure(handler, limits, tls, log) : http.createServer(limits, handler);
  // For a client that stops reading its answer.
  return server.setTimeout(2 * requestTimeoutMs);
}

function createSecure(handler: http.RequestListener, limits: http.ServerOptions, files: TlsFiles, log: Logger) {
  let pair = readPair(files);
  let lastProblem: string | undefined;
  const server = https.createServer({ ...limits, ...pair, handshakeTimeout: limits.headersTimeout }, handler);
  const reload = setInterval(() => {
    try {
      const next = readPair(files);
      lastProblem = undefined;
      if (next.cert === pair.cert && next.key === pair.key) return;
      server.setSecureContext(next);
      pair = next;
      log.info("certificate reloaded");
    } catch (error) {
      const problem = (error as Error).message;
      if (problem !== lastProblem) log.warn(`${problem} The old certificate stays in use.`);
      lastProblem = problem;
    }
  }, TLS_RELOAD_MS).unref();
  return server.on("close", () => clearInterval(reload));
}

function readPair({ certFile, keyFile }: TlsFiles): { cert: string; key: string } {
  try {
    const pair = { cert: readFileSync(certFile, "utf8"), key: readFileSync(keyFile, "utf8") };
    // Node takes an empty file for no certificate, and would then fail every handshake.
    createSecureContext({ cert: pair.cert || "\n", key: pair.key || "\n" });
    return pair;
  } catch (error) {
    throw new Error(`Cannot use ${certFile} and ${keyFile} as a PEM certificate and its key (${errorCode(error)}).`);
  }
}

/** Lets requests in progress end, for a few seconds at most. */
export async function closeListener(server: http.Server): Promise<void> {
  const sweep = setInterval(() => server.closeIdleConnections(), 50);
  const deadline = setTimeout(() => server.closeAllConnections(), SHUTDOWN_GRACE_MS);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(sweep);
  clearTimeout(deadline);
}
