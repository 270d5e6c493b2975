/** Reads what a request asks for, or throws the `Refusal` that answers it. */
import { STATUS_CODES } from "node:http";
import { documentPath, pathProblem } from "../occson/address.ts";
import { MAX_CONTENT_BYTES } from "../occson/transport.ts";
import type { Database } from "./database.ts";
import { type Access, allows, findGrant, type Grant } from "./tables/tokens.ts";

/** As long as a resource's `path` may be, and its leading slash. */
const MAX_PATH_LENGTH = 1025;

/** An error answer. Its message is sent, so it never quotes the request. */
export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message = STATUS_CODES[status]) {
    super(message);
    this.status = status;
  }
}

export function authorize(db: Database, authorization: string | undefined, needs: Access): Grant {
  const token = /^(?:Token +token=|Bearer +)("?)([^\s"]+)\1$/i.exec(authorization ?? "")?.[2];
  const grant = token === undefined ? undefined : findGrant(db, token);
  if (!grant || !allows(grant, needs)) throw new Refusal(403);
  if (grant.lapsed) throw new Refusal(402, "The subscription for this workspace has lapsed");
  return grant;
}

/** The document that a request's target names. A query is ignored. */
export function readPath(target: string): string {
  const escaped = target.replace(/^https?:\/\/[^/]*/i, "").replace(/\?.*/s, "");
  return checkPath(documentPath(`occson://${escaped}`));
}

/** The query of a request for one of the routes that we add to Occson's, and nothing for any other request. */
export function readOperationQuery(target: string): URLSearchParams | undefined {
  const query = new URLSearchParams(/^(?:https?:\/\/[^/]*)?\/+\?(.*)/is.exec(target)?.[1]);
  return query.has("op") ? query : undefined;
}

export function checkPath(path: string): string {
  if (path.length > MAX_PATH_LENGTH) throw new Refusal(414);
  const problem = pathProblem(path);
  if (problem) throw new Refusal(400, `The path ${problem}`);
  return path;
}

export function readUpload(body: unknown): { content: string; force: boolean } {
  const { encrypted_content: content, force } = Object(body) as Record<string, unknown>;
  // Ciphertext is ASCII in every scheme. Holding to that means that what is stored is exactly what was sent.
  if (typeof content !== "string" || content === "" || /[^\t\n\r -~]/.test(content))
    throw new Refusal(400, "encrypted_content must be a string of ASCII text, and not empty");
  // Counted as it will be sent, with its escapes, so that every stored document can be fetched.
  if (JSON.stringify(content).length - 2 > MAX_CONTENT_BYTES) throw new Refusal(413);
  return { content, force: force === "true" };
}
