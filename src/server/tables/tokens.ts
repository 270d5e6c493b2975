import { createHash, randomBytes, randomUUID } from "node:crypto";
import type { Database } from "../database.ts";
import { type Actor, recordChange } from "./changes.ts";

/** Each level includes those before it. */
export const ACCESS_LEVELS = ["read", "write", "admin"] as const;
export type Access = (typeof ACCESS_LEVELS)[number];

/** What a token lets its bearer do. */
export interface Grant {
  tokenId: string;
  label: string;
  workspaceId: string;
  workspace: string;
  access: Access;
  lapsed: 0 | 1;
}

export interface TokenSummary {
  id: string;
  workspace: string;
  access: Access;
  state: "enabled" | "disabled";
  label: string;
  created_at: string;
}

export function allows(grant: Grant, needs: Access): boolean {
  return ACCESS_LEVELS.indexOf(grant.access) >= ACCESS_LEVELS.indexOf(needs);
}

/** A token is random and long, so it needs neither salt nor stretching. */
function hashOf(token: string): Buffer {
  return createHash("sha256").update(token).digest();
}

/** The new token. Only its hash is kept. */
export function createToken(
  db: Database,
  { workspaceId, access, label = "" }: { workspaceId: string; access: Access; label?: string },
  actor: Actor,
): string {
  if (!/^\P{Cc}{0,100}$/u.test(label)) throw new Error("A label has at most 100 characters, and no control character.");
  // The Ruby gem gives away the first 8 characters as its salt. 224 bits remain.
  const token = randomBytes(32).toString("hex");
  const id = randomUUID();
  db.transaction(() => {
    db.run(
      "INSERT INTO tokens (id, workspace_id, hash, access, label, created_at) VALUES (?, ?, ?, ?, ?, ?)",
      id,
      workspaceId,
      hashOf(token),
      access,
      label,
      actor.at.toISOString(),
    );
    record(db, actor, { id, workspaceId, access, label }, "created");
  });
  return token;
}

const GRANTS = `SELECT t.id AS tokenId, label, w.id AS workspaceId, w.name AS workspace, access, lapsed
  FROM tokens t JOIN workspaces w ON w.id = t.workspace_id WHERE NOT disabled`;

/** Nothing for a token that is unknown or disabled. */
export function findGrant(db: Database, token: string): Grant | undefined {
  return db.get(`${GRANTS} AND hash = ?`, hashOf(token));
}

/** Serves a session, which keeps its token's ID and must end with that token. */
export function findGrantById(db: Database, tokenId: string): Grant | undefined {
  return db.get(`${GRANTS} AND t.id = ?`, tokenId);
}

export function listTokens(db: Database, workspaceId: string | undefined): TokenSummary[] {
  return db.all(
    `SELECT t.id, w.name AS workspace, access, iif(disabled, 'disabled', 'enabled') AS state, label, t.created_at
     FROM tokens t JOIN workspaces w ON w.id = t.workspace_id
     WHERE w.id = coalesce(?, w.id) ORDER BY w.name, t.created_at`,
    workspaceId ?? null,
  );
}

/** Whether there was such a token. Whoever finds a leaked one has the token, not its ID. */
export function setTokenDisabled(db: Database, idOrToken: string, disabled: boolean, actor: Actor): boolean {
  return change(db, idOrToken, actor, disabled ? "disabled" : "enabled", (id) =>
    db.run("UPDATE tokens SET disabled = ? WHERE id = ?", Number(disabled), id),
  );
}

export function removeToken(db: Database, idOrToken: string, actor: Actor): boolean {
  return change(db, idOrToken, actor, "removed", (id) => db.run("DELETE FROM tokens WHERE id = ?", id));
}

interface TokenRow {
  id: string;
  workspaceId: string;
  access: Access;
  label: string;
}

/** An actor with a token finds only the tokens of its own workspace. */
function change(db: Database, idOrToken: string, actor: Actor, action: string, apply: (id: string) => void): boolean {
  return db.transaction(() => {
    const token = db.get<TokenRow>(
      `SELECT id, workspace_id AS workspaceId, access, label FROM tokens
       WHERE (id = ? OR hash = ?) AND workspace_id = coalesce(?, workspace_id)`,
      idOrToken,
      hashOf(idOrToken),
      actor.workspaceId,
    );
    if (!token) return false;
    apply(token.id);
    record(db, actor, token, action);
    return true;
  });
}

function record(db: Database, actor: Actor, { id, workspaceId, access, label }: TokenRow, action: string): void {
  recordChange(db, actor, { workspaceId, kind: "token", action, subject: id, detail: `${label} (${access})`.trim() });
}
