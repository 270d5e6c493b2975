/** A route takes a visit and returns a reply. It never sees the request, and is called only once access is checked. */
import type { Context } from "../server/context.ts";
import { checkPath, Refusal } from "../server/request.ts";
import type { Actor } from "../server/tables/changes.ts";
import type { DocumentKey } from "../server/tables/documents.ts";
import type { Access, Grant } from "../server/tables/tokens.ts";
import type { Page, Viewer } from "./pages/layout.ts";
import type { Flash } from "./sessions.ts";

export interface WebContext extends Context {
  /** The only origins that webhooks may have. If it is absent, they may have any. */
  webhookOrigins?: readonly string[];
}

export interface Visit extends Viewer {
  grant: Grant;
  actor: Actor;
  /** A value of the query. One that is missing is empty. */
  query(name: string): string;
  /** A value of the form. One that is missing is empty. */
  field(name: string): string;
  body: unknown;
}

export type Reply = { page: Page; status?: number } | { redirect: string; flash?: Flash } | { json: object };

export interface Route {
  method: "get" | "post";
  path: string;
  needs: Access;
  /** The editor's script calls it, so it takes and gives JSON. */
  json?: boolean;
  run(visit: Visit, context: WebContext): Reply;
}

/** The document that the query's `path` names. */
export function keyOf({ grant, query }: Visit): DocumentKey {
  return { workspaceId: grant.workspaceId, path: checkPath(query("path").replace(/^\/*/, "/")) };
}

export function numberOf({ query }: Visit, name: string): number {
  if (!/^[1-9]\d{0,8}$/.test(query(name))) throw new Refusal(400, `The ${name} must be a whole number from 1.`);
  return Number(query(name));
}

/** The tables refuse bad input with a bare `Error`, whose message is for the person. Any other error is a fault. */
export function inputProblem(error: unknown): string {
  if (error instanceof Error && error.constructor === Error && !("code" in error)) return error.message;
  throw error;
}
