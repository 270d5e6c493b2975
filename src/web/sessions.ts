/** Who is signed in. Sessions live in memory, so none reaches a backup, and a restart ends them all. */
import { createHash, randomBytes } from "node:crypto";
import type { Database } from "../server/database.ts";
import { findGrantById, type Grant } from "../server/tables/tokens.ts";

const IDLE_MS = 60 * 60_000;
const LIFETIME_MS = 12 * 60 * 60_000;
/** The bound is for each token, so that nobody can push out another token's sessions. */
const MAX_SESSIONS = 100;

/** A message for the next page, which shows it once. */
export interface Flash {
  message: string;
  /** A new token or signing secret. */
  secret?: string;
}

export interface Session {
  readonly tokenId: string;
  /** Every request that changes something repeats this, which another site cannot know. */
  readonly csrf: string;
  readonly startedMs: number;
  usedMs: number;
  flash?: Flash;
}

export const hashOf = (text: string): string => createHash("sha256").update(text).digest("base64");
const randomText = (): string => randomBytes(32).toString("base64url");

export class Sessions {
  /** The key is a hash of the ID, so that the time of a look-up tells nothing about any ID. */
  readonly #sessions = new Map<string, Session>();
  readonly #db: Database;
  readonly #now: () => Date;

  constructor(db: Database, now: () => Date) {
    this.#db = db;
    this.#now = now;
  }

  /** Gives the new session's ID. */
  start(tokenId: string): string {
    const nowMs = this.#now().getTime();
    for (const [key, session] of this.#sessions) if (hasExpired(session, nowMs)) this.#sessions.delete(key);
    const ofToken = [...this.#sessions].filter(([, session]) => session.tokenId === tokenId);
    for (const [key] of ofToken.slice(0, 1 - MAX_SESSIONS)) this.#sessions.delete(key);

    const id = randomText();
    this.#sessions.set(hashOf(id), { tokenId, csrf: randomText(), startedMs: nowMs, usedMs: nowMs });
    return id;
  }

  /** Looks the token up each time, because a command in another process may have disabled it. */
  resume(id: string): { session: Session; grant: Grant } | undefined {
    const session = this.#sessions.get(hashOf(id));
    if (!session) return undefined;
    const nowMs = this.#now().getTime();
    const grant = findGrantById(this.#db, session.tokenId);
    if (!grant || hasExpired(session, nowMs) || this.#wasDisabled(grant, session)) {
      this.end(id);
      return undefined;
    }
    session.usedMs = nowMs;
    return { session, grant };
  }

  end(id: string): void {
    this.#sessions.delete(hashOf(id));
  }

  /** Enabling a token again must not bring back the sessions that disabling it was meant to end. */
  #wasDisabled({ workspaceId, tokenId }: Grant, { startedMs }: Session): boolean {
    const sql = `SELECT 1 FROM changes
      WHERE workspace_id = ? AND kind = 'token' AND subject = ? AND action = 'disabled' AND changed_at >= ?`;
    return this.#db.get(sql, workspaceId, tokenId, new Date(startedMs).toISOString()) !== undefined;
  }
}

const hasExpired = ({ startedMs, usedMs }: Session, nowMs: number): boolean =>
  nowMs - usedMs >= IDLE_MS || nowMs - startedMs >= LIFETIME_MS;
