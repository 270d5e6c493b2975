import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { commandFirst } from "./arguments.ts";

/** Each command loads only when it is named, so the controller carries neither zod nor SQLite. */
const COMMANDS = new Map<string, () => Promise<{ command: () => Command }>>([
  ["controller", () => import("./controller.ts")],
  ["status", () => import("./kubectl/status.ts")],
  ["sync", () => import("./kubectl/sync.ts")],
  ["history", () => import("./kubectl/history.ts")],
  ["rollback", () => import("./kubectl/rollback.ts")],
  ["restart", () => import("./kubectl/restart.ts")],
  ["render", () => import("./render.ts")],
  ["cp", () => import("./cp.ts")],
  ["run", () => import("./run.ts")],
  ["get", () => import("./document/get.ts")],
  ["set", () => import("./document/set.ts")],
  ["unset", () => import("./document/unset.ts")],
  ["edit", () => import("./document/edit.ts")],
  ["diff", () => import("./document/diff.ts")],
  ["rekey", () => import("./document/rekey.ts")],
  ["ls", () => import("./document/ls.ts")],
  ["rm", () => import("./document/rm.ts")],
  ["versions", () => import("./document/versions.ts")],
  ["restore", () => import("./document/restore.ts")],
  ["server", () => import("./server.ts")],
]);

const program = new Command("occson-operator")
  .description(manifest.description)
  .version(manifest.version)
  .enablePositionalOptions();

// A reader that stops early, such as `head`, is no error.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  const args = commandFirst(process.argv.slice(2));
  const named = COMMANDS.get(args[0] ?? "");
  for (const load of named ? [named] : COMMANDS.values()) program.addCommand((await load()).command());
  await program.parseAsync(args, { from: "user" });
} catch (error) {
  process.stderr.write(`error: ${error instanceof Error ? error.message : String(error)}\n`);
  process.exitCode = 1;
}
