/** The real store, run as users run it, on loopback and in a temporary folder. */
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runCommand, startCommand } from "./command.ts";
import { seal } from "./occson.ts";
import { eventually } from "./wait.ts";

export const WORKSPACE = "demo";

/** Runs `server start` on a database, and waits until it listens. Adds `url`, `uiUrl` and `metricsUrl` to the program. */
export async function serve(db, { listen = "127.0.0.1:0", args = [], env = {} } = {}) {
  const flags = ["--db", db, "--listen", listen, "--metrics-listen", "127.0.0.1:0"];
  const program = startCommand(["server", "start", ...flags, ...args], { env });
  let ended = false;
  void program.exited.then(() => {
    ended = true;
  });
  const listening = () => /^.*"store listening".*\n/m.exec(program.stdout)?.[0];
  await eventually(() => ended || listening() !== undefined, { timeout: 60_000, interval: 10 });
  if (ended) throw new Error(`The store did not start: ${program.output}`);
  const { url, ui, metrics } = JSON.parse(listening());
  return Object.assign(program, { url, uiUrl: ui, metricsUrl: `http://${metrics}` });
}

/** Takes the options of `serve`. */
export async function startStore(options = {}) {
  const folder = await mkdtemp(join(tmpdir(), "occson-store-"));
  const db = join(folder, "store.db");

  /** Runs `server …` on this database, and returns what it printed. */
  async function manage(...args) {
    const { code, stdout, stderr } = await runCommand(["server", ...args, "--db", db]);
    if (code !== 0) throw new Error(`server ${args[0]} ${args[1]} exited with ${code}: ${stderr}`);
    return stdout.trim();
  }

  try {
    const token = await manage("token", "create", "--workspace", WORKSPACE, "--access", "write");
    const program = await serve(db, options);
    return {
      url: program.url,
      uiUrl: program.uiUrl,
      metricsUrl: program.metricsUrl,
      db,
      folder,
      token,
      program,
      manage,
      /** Creates or overwrites. `path` is `occson://a/b`, `/a/b` or `a/b`. */
      async upload(path, plaintext, passphrase) {
        const parts = path.replace(/^(occson:\/\/)?\/*/, "").split("/");
        const response = await fetch(`${program.url}/${parts.map(encodeURIComponent).join("/")}`, {
          method: "POST",
          headers: { authorization: `Token token=${token}`, "content-type": "application/json" },
          body: JSON.stringify({ encrypted_content: seal(plaintext, passphrase), force: "true" }),
        });
        const answer = await response.json();
        if (!response.ok) throw new Error(`The store refused ${path}: ${answer.message}`);
      },
      /** Returns the signing secret. */
      addWebhook: (url) => manage("webhook", "add", "--workspace", WORKSPACE, "--url", url),
      async stop() {
        await program.stop();
        await rm(folder, { recursive: true, force: true });
      },
    };
  } catch (error) {
    await rm(folder, { recursive: true, force: true });
    throw error;
  }
}
