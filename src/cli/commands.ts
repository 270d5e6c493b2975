/** The table of commands, and the program that they make under each of its names. */
import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };

export const PROGRAM = "occson-operator";
export const PLUGIN = "kubectl occson";
export type ProgramName = typeof PROGRAM | typeof PLUGIN;

/**
 * Each command loads only when it is named, so the controller carries neither zod nor SQLite.
 * A new command also needs an entry in `examples.ts`.
 */
const COMMANDS = new Map<string, () => Promise<{ command: () => Command }>>([
  ["controller", () => import("./controller.ts")],
  ["create", () => import("./kubectl/create.ts")],
  ["status", () => import("./kubectl/status.ts")],
  ["sync", () => import("./kubectl/sync.ts")],
  ["history", () => import("./kubectl/history.ts")],
  ["rollback", () => import("./kubectl/rollback.ts")],
  ["restart", () => import("./kubectl/restart.ts")],
  ["suspend", () => import("./kubectl/suspend.ts")],
  ["resume", () => import("./kubectl/resume.ts")],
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
  ["completion", () => import("./completion.ts")],
]);

/** The commands that `kubectl occson --help` lists. The others work under that name too, as they always have. */
const PLUGIN_COMMANDS = new Set([
  "create",
  "status",
  "sync",
  "history",
  "rollback",
  "restart",
  "suspend",
  "resume",
  "get",
  "set",
  "unset",
  "edit",
  "completion",
]);

const PLUGIN_DESCRIPTION = "Shows and steers OccsonDocuments, the resources that keep Secrets in step with Occson";

/** The program with the command `only`, or with every command if that names none. */
export async function loadProgram(name: ProgramName, only = ""): Promise<Command> {
  const program = new Command(name)
    .description(name === PLUGIN ? PLUGIN_DESCRIPTION : manifest.description)
    .version(manifest.version)
    .enablePositionalOptions();
  for (const [each, load] of COMMANDS) {
    if (COMMANDS.has(only) && each !== only) continue;
    program.addCommand((await load()).command(), { hidden: name === PLUGIN && !PLUGIN_COMMANDS.has(each) });
  }
  return program;
}
