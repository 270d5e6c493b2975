/** What keeps other sites out of the app, and the app's pages from reaching other sites. */
import type { Request, RequestHandler, Response } from "express";
import helmet, { contentSecurityPolicy } from "helmet";
import { Refusal } from "../server/request.ts";

const [NONE, SELF] = [["'none'"], ["'self'"]];

/** It has no `script-src`, so a page under it runs no script at all. */
const POLICY = {
  defaultSrc: NONE,
  styleSrc: SELF,
  imgSrc: SELF,
  formAction: SELF,
  baseUri: NONE,
  frameAncestors: NONE,
};

export const securityHeaders: RequestHandler = helmet({
  contentSecurityPolicy: { useDefaults: false, directives: POLICY },
  // Under `no-referrer` a form's Origin header is "null", and could not be checked.
  referrerPolicy: { policy: "same-origin" },
  strictTransportSecurity: { includeSubDomains: false },
  xFrameOptions: { action: "deny" },
});

/** Widens the policy for one of the editor's pages. Trusted Types with no policy leave no way to turn text into code. */
export function allowScripts(request: Request, response: Response, styleNonce: string): void {
  const directives = {
    ...POLICY,
    scriptSrc: SELF,
    connectSrc: SELF,
    styleSrc: [...SELF, `'nonce-${styleNonce}'`],
    requireTrustedTypesFor: ["'script'"],
    trustedTypes: NONE,
  };
  contentSecurityPolicy({ useDefaults: false, directives })(request, response, (error) => {
    if (error) throw error;
  });
}

/** This also guards the sign-in, which has no session whose secret a form could repeat. */
export const refuseOtherSites: RequestHandler = (request, _response, next) => {
  if (request.method === "GET" || request.method === "HEAD" || comesFromOwnPage(request)) return next();
  throw new Refusal(403, "That request came from another site, or a proxy changed its Host header. Nothing was done.");
};

/** Browsers send Sec-Fetch-Site only to HTTPS and localhost, and Origin with every POST. What sends neither is no browser. */
function comesFromOwnPage({ headers }: Request): boolean {
  const { "sec-fetch-site": site, origin, host } = headers;
  if (site !== undefined) return site === "same-origin";
  return origin === undefined || URL.parse(origin)?.host === host;
}
