/** Occson's REST API. Every path is a document, and `/` has the routes that we add. */
import express, { type Express, type Request, type Response } from "express";
import { MAX_REPLY_BYTES } from "../occson/reply.ts";
import { STORE_NAME } from "../occson/store-types.ts";
import type { Logger } from "../telemetry/logger.ts";
import { type Answer, type Context, requireSaved } from "./context.ts";
import { describeStoreError } from "./errors.ts";
import type { StoreMetrics } from "./metrics.ts";
import { OPERATIONS } from "./operations.ts";
import { authorize, Refusal, readOperationQuery, readPath, readUpload } from "./request.ts";
import { tokenActor } from "./tables/changes.ts";
import { findDocument, saveDocument } from "./tables/documents.ts";

export interface ApiOptions extends Context {
  metrics: StoreMetrics;
}

const METHODS = ["GET", "HEAD", "POST"];

export function createApi(options: ApiOptions): Express {
  const { log, metrics } = options;
  return express()
    .disable("x-powered-by")
    .use(async (request: Request, response: Response) => {
      const stopTimer = metrics.requestTime.startTimer();
      const query = readOperationQuery(request.url);
      const answer = query ? operate(query, request, response, options) : route(request, response, options);
      const { status, body } = await answer.catch((error) => refuse(error, log));
      // Compact, because the bash client finds the content by matching text.
      const text = JSON.stringify(query ? { store: STORE_NAME, ...body } : body);
      if (status === 405) response.setHeader("allow", METHODS.join(", "));
      response.writeHead(status, {
        "content-type": "application/json; charset=utf-8",
        "content-length": Buffer.byteLength(text),
        "cache-control": "no-store",
        "x-content-type-options": "nosniff",
      });
      response.end(text);
      const method = METHODS.includes(request.method) ? request.method : "other";
      stopTimer();
      metrics.requests.inc({ method, code: status });
      log.debug({ method, status }, "answered");
    });
}

async function route(request: Request, response: Response, options: ApiOptions): Promise<Answer> {
  if (!METHODS.includes(request.method)) throw new Refusal(405);
  return request.method === "POST" ? upload(request, response, options) : download(request, options);
}

function download(request: Request, { db }: ApiOptions): Answer {
  const { workspaceId } = authorize(db, request.headers.authorization, "read");
  const document = findDocument(db, { workspaceId, path: readPath(request.url) });
  if (!document) throw new Refusal(404, "Not found");
  // Not 404: an optional source would drop its keys.
  if (document === "disabled") throw new Refusal(403);
  return { status: 200, body: document };
}

async function upload(request: Request, response: Response, options: ApiOptions): Promise<Answer> {
  const { db, limits, now } = options;
  // Before the body, so that a stranger's is never held; and again after it, as the token may have gone meanwhile.
  authorize(db, request.headers.authorization, "write");
  const path = readPath(request.url);
  const { content, force } = readUpload(await readJson(request, response));
  const grant = authorize(db, request.headers.authorization, "write");

  const key = { workspaceId: grant.workspaceId, path };
  const saved = saveDocument(db, key, { ...limits, content, force }, tokenActor(grant, now()));
  const { status, document } = requireSaved(saved, grant, options);
  return { status, body: document };
}

async function operate(
  query: URLSearchParams,
  request: Request,
  response: Response,
  options: ApiOptions,
): Promise<Answer> {
  const operation = OPERATIONS.get(query.get("op") ?? "");
  if (!operation) throw new Refusal(400, "There is no such op");
  if (request.method !== operation.method) throw new Refusal(400, `This op needs the method ${operation.method}`);
  const check = () => authorize(options.db, request.headers.authorization, operation.needs);
  // The token is checked on both sides of the body, as for an upload.
  const grant = check();
  if (operation.method === "GET") return operation.run({ grant, query, body: undefined }, options);
  const body = await readJson(request, response);
  return operation.run({ grant: check(), query, body }, options);
}

const parseJson = express.json({ type: () => true, limit: MAX_REPLY_BYTES, inflate: false });

/** The parser's errors quote the body, so only their status is kept. */
function readJson(request: Request, response: Response): Promise<unknown> {
  return new Promise((resolve, reject) => {
    parseJson(request, response, (error?: unknown) => {
      const status = (error as { status?: number } | undefined)?.status;
      if (!error) resolve(request.body);
      else reject(status === 413 || status === 415 ? new Refusal(status) : new Refusal(400, "The body is not JSON"));
    });
  });
}

function refuse(error: unknown, log: Logger): Answer {
  if (!(error instanceof Refusal)) log.error(describeStoreError(error), "request failed");
  const { status, message } = error instanceof Refusal ? error : new Refusal(500);
  return { status, body: { message, status: String(status) } };
}
