import type { IncomingHttpHeaders, IncomingMessage, Server, ServerResponse } from "node:http";
import { setImmediate as nextTurn } from "node:timers/promises";
import express, { type ErrorRequestHandler, type Request } from "express";
import type { Clock } from "../kube/clock.ts";
import { verifyWebhook } from "../occson/signature.ts";
import { describeError, type Logger } from "../telemetry/logger.ts";
import type { Metrics, WebhookResult } from "../telemetry/metrics.ts";
import { createListener } from "./listener.ts";

/** Secrets that may sign a webhook, and what a webhook that they signed may wake. */
export interface Signer {
  secrets: readonly string[];
  /** For each resource that reads `path`, whether it is sure to be fetched again. */
  deliver(path: string): Promise<boolean[]>;
}

export interface EndpointOptions {
  /** For `/webhook` the namespace is undefined. */
  signersOf(namespace: string | undefined): Promise<Signer[]>;
  clock: Clock;
  metrics: Metrics;
  log: Logger;
}

const MOST_BODY_BYTES = 64 * 1024;
const DELIVERY_TIMEOUT_MS = 5000;

const ANSWERS: Record<WebhookResult, [status: number, text: string]> = {
  accepted: [200, "ok"],
  too_large: [413, "the body is larger than 64 KiB"],
  unauthorized: [401, "the signature is wrong, or the timestamp is more than 300 s off"],
  bad_request: [400, 'the body is not a JSON object with a "path"'],
  unavailable: [503, "the webhook could not be passed on yet"],
};

/** The namespace is no parameter, which express would decode: a valid one needs no escapes. */
const ROUTE = /^\/webhook(?:\/[^/]+)?\/?$/;

export function createWebhookServer(options: EndpointOptions): Server {
  const onFault: ErrorRequestHandler = (error, _request, response, _next) => {
    options.log.error(describeError(error), "a webhook met a fault");
    answer(response, 500, "internal error");
  };
  const app = express().disable("x-powered-by");
  app.post(ROUTE, (request, response) => serve(options, request, response));
  app.use((_request, response) => answer(response, 404, "not found"));
  return createListener(app.use(onFault));
}

async function serve(options: EndpointOptions, request: Request, response: ServerResponse): Promise<void> {
  const namespace = request.path.split("/")[2] || undefined;
  const body = await readBody(request);
  if (body === "cut off") return;
  const result = body === "too large" ? "too_large" : await receive(options, namespace, request.headers, body);
  options.metrics.webhooks.inc({ result });
  options.log.debug({ result }, "webhook");
  // The fetch leaves first.
  await nextTurn();
  answer(response, ...ANSWERS[result]);
}

function answer(response: ServerResponse, status: number, text: string): void {
  response.writeHead(status, { "content-type": "text/plain; charset=utf-8" }).end(`${text}\n`);
}

/** The bytes as they were sent. `express.raw` would heed a claimed encoding, and read all of a body that is too large. */
function readBody(request: IncomingMessage): Promise<Buffer | "too large" | "cut off"> {
  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let size = 0;
    if (Number(request.headers["content-length"]) > MOST_BODY_BYTES) resolve("too large");
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= MOST_BODY_BYTES) chunks.push(chunk);
      else resolve("too large");
    });
    request.on("end", () => resolve(Buffer.concat(chunks)));
    request.on("close", () => resolve("cut off"));
  });
}

async function receive(
  { signersOf, clock }: EndpointOptions,
  namespace: string | undefined,
  headers: IncomingHttpHeaders,
  body: Buffer,
): Promise<WebhookResult> {
  const signers = await signersOf(namespace);
  const signed = {
    body,
    timestamp: headers["x-occson-timestamp"]?.toString(),
    signature: headers["x-occson-signature"]?.toString(),
    nowMs: clock.wall(),
  };
  // An unknown namespace costs the same check as a known one.
  if (signers.length === 0) verifyWebhook({ ...signed, secrets: [] });
  const trusted = signers.filter(({ secrets }) => verifyWebhook({ ...signed, secrets }));
  if (trusted.length === 0) return "unauthorized";

  const path = pathIn(body);
  if (path === undefined) return "bad_request";
  const late = Promise.withResolvers<WebhookResult>();
  const cancel = clock.after(DELIVERY_TIMEOUT_MS, () => late.resolve("unavailable"));
  const delivered = Promise.all(trusted.map((signer) => signer.deliver(path))).then(
    (results): WebhookResult => (results.flat().includes(false) ? "unavailable" : "accepted"),
  );
  return Promise.race([delivered, late.promise]).finally(cancel);
}

/** Any event is only a hint to fetch again, so the path is all that we need. */
function pathIn(body: Buffer): string | undefined {
  try {
    const { path } = JSON.parse(body.toString());
    return typeof path === "string" && path !== "" ? `/${path.replace(/^\/+/, "")}` : undefined;
  } catch {
    return undefined;
  }
}
