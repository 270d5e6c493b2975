/** The web app's server: who may call which route, and how replies and refusals are sent. */
import express, { type Express, type NextFunction, type Request, type RequestHandler, type Response } from "express";
import { MAX_REPLY_BYTES } from "../occson/reply.ts";
import { describeStoreError } from "../server/errors.ts";
import { Refusal } from "../server/request.ts";
import { tokenActor } from "../server/tables/changes.ts";
import { allows } from "../server/tables/tokens.ts";
import { Assets } from "./assets.ts";
import type { Viewer } from "./pages/layout.ts";
import { problemPage } from "./pages/messages.ts";
import { refuseOtherSites, securityHeaders } from "./protection.ts";
import { CSRF_HEADER, link } from "./protocol.ts";
import { sendPage, textOf } from "./respond.ts";
import type { Route, Visit, WebContext } from "./route.ts";
import { DOCUMENT_ROUTES } from "./routes/documents.ts";
import { EDITOR_ROUTES } from "./routes/editor.ts";
import { TOKEN_ROUTES } from "./routes/tokens.ts";
import { VERSION_ROUTES } from "./routes/versions.ts";
import { WEBHOOK_ROUTES } from "./routes/webhooks.ts";
import { readSessionId } from "./session-cookie.ts";
import { hashOf, type Session, Sessions } from "./sessions.ts";
import { signInRoutes } from "./sign-in.ts";

export const ROUTES = [...DOCUMENT_ROUTES, ...VERSION_ROUTES, ...EDITOR_ROUTES, ...TOKEN_ROUTES, ...WEBHOOK_ROUTES];

export interface WebOptions extends WebContext {
  /** How many proxies stand between browsers and the app, each of which adds to X-Forwarded-For. */
  proxies?: number;
}

interface Parts {
  context: WebContext;
  sessions: Sessions;
  assets: Assets;
}

/** What the handling of a request has found out so far, for the page that reports a refusal. */
type Locals = { json?: boolean; viewer?: Viewer };

export function createWebApp(context: WebOptions): Express {
  const parts = { context, sessions: new Sessions(context.db, context.now), assets: new Assets() };
  const app = express()
    .set("trust proxy", context.proxies ?? 0)
    .disable("etag")
    .use(securityHeaders, (_request, response, next) => {
      response.set("cache-control", "no-store");
      next();
    })
    .use(refuseOtherSites)
    .get(`${parts.assets.base}/:name`, (request, response) => parts.assets.serve(request, response))
    .use(signInRoutes(context, parts.sessions, parts.assets.base));
  for (const route of ROUTES) app[route.method](route.path, handlersOf(route, parts));
  return app
    .use(() => {
      throw new Refusal(404, "There is no such page.");
    })
    .use((error: unknown, request: Request, response: Response, _next: NextFunction) =>
      refuse(error, request, response, parts),
    );
}

const readForm = express.urlencoded({ limit: "32kb", inflate: false });
const readJson = express.json({ limit: MAX_REPLY_BYTES, inflate: false });

/** Access is checked before a body, so that a stranger's is never held, and again after it, as the token may have gone. */
function handlersOf(route: Route, parts: Parts): RequestHandler[] {
  const run: RequestHandler = (request, response) => answer(route, request, response, parts);
  if (route.method === "get") return [run];
  const check: RequestHandler = (request, response, next) => {
    admit(route, request, response, parts);
    next();
  };
  return [check, route.json ? readJson : readForm, run];
}

function admit(route: Route, request: Request, response: Response, { sessions, context }: Parts) {
  const locals: Locals = response.locals;
  locals.json = route.json;
  const found = sessions.resume(readSessionId(request));
  if (!found) throw new Refusal(401, "The session has ended.");
  const { session, grant } = found;
  locals.viewer = { grant, csrf: session.csrf, now: context.now() };
  if (grant.lapsed) throw new Refusal(402, "The subscription for this workspace has lapsed. Its documents are kept.");
  // Another tab may have signed in with a weaker token, and 401 has the editor ask for one that will do.
  if (!allows(grant, route.needs))
    throw new Refusal(
      route.json ? 401 : 403,
      `This needs a token with ${route.needs} access, and yours has ${grant.access} access.`,
    );
  return { session, viewer: locals.viewer };
}

function answer(route: Route, request: Request, response: Response, parts: Parts): void {
  const { session, viewer } = admit(route, request, response, parts);
  if (route.method === "post") checkCsrf(request, session);
  const visit: Visit = {
    ...viewer,
    actor: tokenActor(viewer.grant, viewer.now),
    query: (name) => textOf(request.query, name),
    field: (name) => textOf(request.body, name),
    body: request.body,
  };
  const reply = route.run(visit, parts.context);
  if ("json" in reply) {
    response.json(reply.json);
  } else if ("redirect" in reply) {
    session.flash = reply.flash;
    response.redirect(303, reply.redirect);
  } else {
    const { flash } = session;
    session.flash = undefined;
    sendPage(request, response.status(reply.status ?? 200), reply.page, { assets: parts.assets.base, viewer, flash });
  }
}

/** Hashes are compared, so that the time that it takes tells nothing about the secret. */
function checkCsrf(request: Request, { csrf }: Session): void {
  if (hashOf(request.get(CSRF_HEADER) ?? textOf(request.body, "csrf")) !== hashOf(csrf))
    throw new Refusal(403, "That form belongs to another session. Go back, reload the page and try again.");
}

function refuse(error: unknown, request: Request, response: Response, { context, assets }: Parts): void {
  const { json, viewer }: Locals = response.locals;
  const { status, message } = refusalOf(error, context);
  if (json) response.status(status).json({ message });
  else if (status !== 401)
    sendPage(request, response.status(status), problemPage(status, message), { assets: assets.base, viewer });
  else response.redirect(303, link("/sign-in", { next: request.method === "GET" ? request.url : undefined }));
}

/** The errors of express and its parsers quote the request, so only their status is kept. */
function refusalOf(error: unknown, { log }: WebContext): Refusal {
  if (error instanceof Refusal) return error;
  const { status = 500 } = Object(error) as { status?: number };
  if (status === 413) return new Refusal(status, "That is too large for the store.");
  if (status >= 400 && status < 500) return new Refusal(status, "The request could not be read.");
  log.error(describeStoreError(error), "web request failed");
  return new Refusal(500, "The store met a fault, which its log names. Try again.");
}
