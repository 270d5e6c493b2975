import { parseCookie } from "cookie";
import type { CookieOptions, Request, Response } from "express";

const PLAIN_NAME = "occson-session";
/** Browsers let no other host, not even a sibling under the same domain, set a cookie with this prefix. */
const SECURE_NAME = `__Host-${PLAIN_NAME}`;

/** These headers need no trusted proxy here, because a false one can only make the cookie stricter. */
function isHttps(request: Request): boolean {
  const { origin, "x-forwarded-proto": forwarded } = request.headers;
  return request.secure || Boolean(origin?.startsWith("https:")) || String(forwarded).startsWith("https");
}

/** `Lax` lets a link from a chat open a document. No GET changes anything. */
function cookieFor(request: Request): [name: string, options: CookieOptions] {
  const secure = isHttps(request);
  return [secure ? SECURE_NAME : PLAIN_NAME, { httpOnly: true, sameSite: "lax", secure, path: "/" }];
}

export function readSessionId(request: Request): string {
  const cookies = parseCookie(request.headers.cookie ?? "");
  return cookies[SECURE_NAME] ?? (isHttps(request) ? undefined : cookies[PLAIN_NAME]) ?? "";
}

export function setSessionId(request: Request, response: Response, id: string): void {
  const [name, options] = cookieFor(request);
  response.cookie(name, id, options);
}

export function clearSessionId(request: Request, response: Response): void {
  response.clearCookie(...cookieFor(request));
}
