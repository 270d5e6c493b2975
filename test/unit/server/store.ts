/** The store in this process, for one test, with a second connection to its database as the commands have. */
import { join } from "node:path";
import { pino } from "pino";
import { onTestFinished } from "vitest";
import { Database } from "../../../src/server/database.ts";
import { startStore } from "../../../src/server/start.ts";
import { commandActor } from "../../../src/server/tables/changes.ts";
import { createToken } from "../../../src/server/tables/tokens.ts";
import { ensureWorkspace } from "../../../src/server/tables/workspaces.ts";
import { temporaryFolder } from "../../support/loopback.ts";

export const byCommand = () => commandActor(new Date());

export function openDatabase(file = join(temporaryFolder(), "store.db")) {
  const db = new Database(file, { create: true });
  onTestFinished(() => db.close());
  return { file, db, workspaceId: ensureWorkspace(db, "team", new Date()) };
}

export async function runStore({ file: given = undefined, ...options } = {}) {
  const { file, db, workspaceId } = openDatabase(given);
  const logs = [];
  const log = pino({ level: "debug" }, { write: (line) => logs.push(line) });
  const { url, stop } = await startStore({ file, listen: { host: "127.0.0.1", port: 0 }, log, ...options });
  onTestFinished(stop);

  const tokenFor = (workspace, access, label = "") =>
    createToken(db, { workspaceId: ensureWorkspace(db, workspace, new Date()), access, label }, byCommand());
  const token = tokenFor("team", "write");

  async function call(method, path, { body = undefined, as = token, authorization = `Token token=${as}` } = {}) {
    const headers = { authorization, "content-type": "application/json" };
    const response = await fetch(url + path, { method, headers, body });
    const text = await response.text();
    return { status: response.status, text, body: text && JSON.parse(text) };
  }
  const get = (path, rest = {}) => call("GET", path, rest);
  const post = (path, content, { force = undefined, ...rest } = {}) =>
    call("POST", path, { body: JSON.stringify({ encrypted_content: content, force }), ...rest });

  return { url, file, db, workspaceId, token, tokenFor, logs, call, get, post };
}
