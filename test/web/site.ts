/** The real store with its web app, as users start it, and workspaces to fill. */
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { decrypt } from "../../src/occson/cipher.ts";
import { Database } from "../../src/server/database.ts";
import { commandActor } from "../../src/server/tables/changes.ts";
import { createToken } from "../../src/server/tables/tokens.ts";
import { ensureWorkspace } from "../../src/server/tables/workspaces.ts";
import { seal } from "../support/occson.ts";
import { serve } from "../support/store.ts";

/** Every passphrase and secret value of the tests has this in it, so that one search finds any leak. */
export const PLANTED = "planted7c41e9";
export const PASSPHRASE = `pässphrase ${PLANTED}`;

export async function startSite(args = []) {
  const folder = mkdtempSync(join(tmpdir(), "occson-web-"));
  const file = join(folder, "store.db");
  const program = await serve(file, { args: ["--ui-listen", "127.0.0.1:0", "--log-level", "debug", ...args] });
  const db = new Database(file);

  function workspace(name = `team-${randomUUID().slice(0, 8)}`) {
    const id = ensureWorkspace(db, name, new Date());
    const tokenFor = (access, label = access) =>
      createToken(db, { workspaceId: id, access, label }, commandActor(new Date()));
    const admin = tokenFor("admin", "platform");
    const call = (path, token, init = {}) =>
      fetch(program.url + path.split("/").map(encodeURIComponent).join("/"), {
        ...init,
        headers: { authorization: `Bearer ${token}` },
      });
    async function put(path, content, token = admin) {
      const body = JSON.stringify({ encrypted_content: content, force: "true" });
      const response = await call(path, token, { method: "POST", body });
      if (!response.ok) throw new Error(`The store refused ${path}: ${await response.text()}`);
    }
    const content = async (path) => (await (await call(path, admin)).json()).encrypted_content;
    return {
      id,
      name,
      admin,
      tokenFor,
      put,
      content,
      save: (path, plaintext, { passphrase = PASSPHRASE, token = admin } = {}) =>
        put(path, seal(plaintext, passphrase), token),
      read: async (path, passphrase = PASSPHRASE) => decrypt(await content(path), passphrase),
    };
  }

  return {
    url: program.uiUrl,
    apiUrl: program.url,
    folder,
    db,
    program,
    workspace,
    async stop() {
      db.close();
      await program.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
