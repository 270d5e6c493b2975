/** The routes that start and end a session. */
import express, { type Request, type Response, Router } from "express";
import { rateLimit } from "express-rate-limit";
import { findGrant } from "../server/tables/tokens.ts";
import { signInPage } from "./pages/sign-in.ts";
import { sendPage, textOf } from "./respond.ts";
import type { WebContext } from "./route.ts";
import { clearSessionId, readSessionId, setSessionId } from "./session-cookie.ts";
import type { Sessions } from "./sessions.ts";

/** For each address, in a minute. */
const MAX_FAILED_SIGN_INS = 10;

export function signInRoutes({ db, log }: WebContext, sessions: Sessions, assets: string): Router {
  const show = (request: Request, response: Response, problem?: string): void => {
    const next = textOf(request.body ?? request.query, "next");
    sendPage(request, response, signInPage(next, problem), { assets });
  };
  const limit = rateLimit({
    windowMs: 60_000,
    limit: MAX_FAILED_SIGN_INS,
    skipSuccessfulRequests: true,
    // Its checks of the configuration print stack traces among our JSON logs, at any stranger's request.
    validate: false,
    handler: (request, response) =>
      show(request, response.status(429), "Too many sign-ins have failed from your address. Wait a minute."),
  });

  return Router()
    .get("/sign-in", (request, response) => show(request, response))
    .post("/sign-in", express.urlencoded({ limit: "32kb", inflate: false }), limit, (request, response) => {
      const grant = findGrant(db, textOf(request.body, "token").trim());
      if (!grant) {
        log.warn({ address: request.ip }, "sign-in refused");
        return show(request, response.status(403), "That token is unknown or disabled.");
      }
      sessions.end(readSessionId(request));
      setSessionId(request, response, sessions.start(grant.tokenId));
      log.info({ workspace: grant.workspace, tokenId: grant.tokenId, address: request.ip }, "signed in");
      response.redirect(303, ownAddress(textOf(request.body, "next")));
    })
    .post("/sign-out", (request, response) => {
      sessions.end(readSessionId(request));
      clearSessionId(request, response);
      response.redirect(303, "/sign-in");
    });
}

/** Only a path of this app's own shape is followed, so that a link to the sign-in cannot lead on to another site. */
const ownAddress = (next: string): string => (/^\/(?:[a-z]+(?:\/[a-z]+)?)?(?:\?[!-~]*)?$/.test(next) ? next : "/");
