/** A file for plaintext that an editor must be able to open. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** It removes the folder when its input closes, which the kernel sees to even if we are killed. */
const JANITOR = `
for (const signal of ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM"]) process.on(signal, () => {});
process.stdin.on("close", () => require("node:fs").rmSync(process.argv[1], { recursive: true, force: true })).resume();
process.stdout.end("ready");
`;

/** A session's runtime folder is in memory, so plaintext there reaches no disk. */
function parentFolder({ TMPDIR, XDG_RUNTIME_DIR }: NodeJS.ProcessEnv): string {
  return !TMPDIR && XDG_RUNTIME_DIR && existsSync(XDG_RUNTIME_DIR) ? XDG_RUNTIME_DIR : tmpdir();
}

/**
 * Gives `work` a path in a new folder of mode 0700. The folder goes however this process ends, and takes the editor's
 * swap and backup files with it.
 */
export async function withPrivateFile<Result>(name: string, work: (file: string) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(parentFolder(process.env), "occson-edit-"));
  // It has a process group of its own, so that a kill of ours spares it.
  const janitor = spawn(process.execPath, ["-e", JANITOR, folder], {
    detached: true,
    stdio: ["pipe", "pipe", "ignore"],
    env: { ...process.env, NODE_OPTIONS: "" },
  });
  try {
    const started = await Promise.race([once(janitor.stdout, "data"), once(janitor, "exit").then(() => undefined)]);
    if (!started) throw new Error("Cannot start the process that removes the plaintext if this one is killed.");
    // The name's end is kept, because editors choose their highlighting by it.
    return await work(join(folder, name.replace(/[^\w.-]/g, "_").slice(-100) || "document"));
  } finally {
    await rm(folder, { recursive: true, force: true });
    janitor.kill("SIGKILL");
  }
}
