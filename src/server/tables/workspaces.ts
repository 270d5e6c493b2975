import { randomUUID } from "node:crypto";
import type { Database } from "../database.ts";
import { type Actor, recordChange } from "./changes.ts";

export interface WorkspaceSummary {
  id: string;
  name: string;
  state: "active" | "lapsed";
  documents: number;
  created_at: string;
}

export function findWorkspace(db: Database, name: string): string | undefined {
  return db.get<{ id: string }>("SELECT id FROM workspaces WHERE name = ?", name)?.id;
}

/** The workspace's ID. */
export function requireWorkspace(db: Database, name: string): string {
  const id = findWorkspace(db, name);
  if (!id) throw new Error(`There is no workspace ${JSON.stringify(name)}. See "server workspace list".`);
  return id;
}

/** The workspace's ID, after making it if need be. */
export function ensureWorkspace(db: Database, name: string, now: Date): string {
  if (!/^[^\p{Cc}\s](?:\P{Cc}{0,98}[^\p{Cc}\s])?$/u.test(name))
    throw new Error("A workspace's name has 1 to 100 characters, no control character, and no blank at either end.");
  db.run(
    "INSERT INTO workspaces (id, name, created_at) VALUES (?, ?, ?) ON CONFLICT (name) DO NOTHING",
    randomUUID(),
    name,
    now.toISOString(),
  );
  return requireWorkspace(db, name);
}

/** A lapsed workspace answers 402 to every call, and keeps its documents. */
export function setLapsed(db: Database, workspaceId: string, lapsed: boolean, actor: Actor): void {
  db.transaction(() => {
    db.run("UPDATE workspaces SET lapsed = ? WHERE id = ?", Number(lapsed), workspaceId);
    recordChange(db, actor, {
      workspaceId,
      kind: "workspace",
      action: lapsed ? "lapsed" : "resumed",
      subject: workspaceId,
    });
  });
}

export function listWorkspaces(db: Database): WorkspaceSummary[] {
  return db.all(
    `SELECT id, name, iif(lapsed, 'lapsed', 'active') AS state,
       (SELECT count(*) FROM documents WHERE workspace_id = w.id) AS documents, created_at
     FROM workspaces w ORDER BY name`,
  );
}
