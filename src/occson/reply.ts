/** Reads Occson's answers. No message holds anything that the server sent but its status code. */
import { Failure, type FailureReason } from "../api/reasons.ts";
import { PROXY_LOGIN } from "../http/client.ts";
import type { Address } from "./address.ts";

export const MAX_REPLY_BYTES = 4 * 1024 * 1024;

/** A mistaken date must not silence a resource for good. */
const MAX_RETRY_AFTER_MS = 24 * 3_600_000;

export interface Reply {
  status: number;
  retryAfter: string | undefined;
  /** Absent if it was over the limit. */
  body: Buffer | undefined;
}

/** An upload without `force` found a document at its path. */
export class DocumentExists extends Error {
  override readonly name = "DocumentExists";
  readonly reason = "Conflict";
}

/** Reads `Retry-After`, which is seconds or an HTTP date. */
export function parseRetryAfter(header: string | undefined, nowMs: number): number | undefined {
  if (header === undefined) return undefined;
  if (/^\d+$/.test(header)) return Math.min(Number(header) * 1000, MAX_RETRY_AFTER_MS);
  // Date.parse finds a date in nearly anything, and would read the one form without a zone as local time.
  if (!/^[A-Z][a-z]{2}.* \d\d:\d\d:\d\d /.test(header)) return undefined;
  const date = Date.parse(header.endsWith("GMT") ? header : `${header} GMT`);
  return Number.isNaN(date) ? undefined : Math.min(Math.max(date - nowMs, 0), MAX_RETRY_AFTER_MS);
}

export function fieldsOf({ body }: Reply): Record<string, unknown> {
  try {
    return Object(JSON.parse(body?.toString() ?? ""));
  } catch {
    return {};
  }
}

/** A proxy's 404 must never pass for a missing document: an optional source would lose its keys. */
function isOccsonError(reply: Reply): boolean {
  const { message, status } = fieldsOf(reply);
  return typeof message === "string" && status === String(reply.status);
}

function failure(reply: Reply, reason: FailureReason, message: string): Failure {
  return new Failure(reason, message, { retryAfterMs: parseRetryAfter(reply.retryAfter, Date.now()) });
}

export function unavailable(reply: Reply, { origin }: Address): Failure {
  const { status } = reply;
  if (status === 407) return failure(reply, "SourceUnavailable", `The call to ${origin} failed: ${PROXY_LOGIN}.`);
  let advice = ", but not as Occson does. Check the URL, and any proxy on the way.";
  if (status === 429) advice = ": too many requests. Fetch less often.";
  else if (status >= 500) advice = ". Check the service, and any proxy on the way.";
  else if (status >= 300 && status < 400) advice = ", a redirect, which is never followed. Use the final URL.";
  return failure(reply, "SourceUnavailable", `${origin} answered HTTP ${status}${advice}`);
}

/** The `encrypted_content` of the answer to a GET. */
export function readDownload(reply: Reply, address: Address): string {
  const { origin, path } = address;
  if (reply.status === 200) {
    if (!reply.body) throw failure(reply, "TooLarge", `The reply for ${path} is over 4 MiB. Split the document.`);
    const content = fieldsOf(reply).encrypted_content;
    if (typeof content === "string") return content;
  } else if (isOccsonError(reply)) {
    if (reply.status === 402)
      throw failure(reply, "PaymentRequired", `The workspace's subscription at ${origin} has lapsed. Renew it.`);
    if (reply.status === 403)
      throw failure(reply, "Forbidden", `${origin} refused the access token. Check that it is right and enabled.`);
    if (reply.status === 404)
      throw failure(
        reply,
        "DocumentNotFound",
        `${origin} has no document ${path}. Upload it, or check the path and the token's workspace.`,
      );
  }
  throw unavailable(reply, address);
}

/** What the answer to a POST says was done. */
export function readUpload(reply: Reply, address: Address): "created" | "updated" {
  const { origin, path } = address;
  if (reply.status === 200 || reply.status === 201) {
    if (typeof fieldsOf(reply).encrypted_content === "string") return reply.status === 201 ? "created" : "updated";
  } else if (reply.status === 413) {
    throw failure(reply, "TooLarge", `${origin} refused ${path} as too large. Split the document.`);
  } else if (isOccsonError(reply)) {
    if (reply.status === 402)
      throw failure(
        reply,
        "PaymentRequired",
        `The workspace at ${origin} has lapsed or is at its limit of documents. Renew it, or download a document that you can spare and remove it.`,
      );
    if (reply.status === 403)
      throw failure(reply, "Forbidden", `${origin} refused the access token. Check that it is enabled and may write.`);
    if (reply.status === 409)
      throw new DocumentExists(`${origin} already has ${path}. Force the upload to replace it.`);
    if (reply.status === 414) throw failure(reply, "TooLarge", `${origin} refused the path as too long. Shorten it.`);
  }
  throw unavailable(reply, address);
}
