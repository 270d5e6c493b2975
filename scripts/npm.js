/** Calls npm from one of its own scripts. Plain JavaScript, because the project's own Node may not be installed yet. */
import { spawnSync } from "node:child_process";

/** Returns the exit code. All output goes to standard error, since `npm pack --json` shares its standard output. */
export function npm(args, env = {}) {
  const { status, error } = spawnSync("npm", args, { stdio: ["ignore", 2, 2], env: { ...process.env, ...env } });
  if (error) console.error(`npm did not start: ${error.message}`);
  return status ?? 1;
}

/** Installs the locked packages into this folder, Node 24 among them. npm then runs `prepare`, which builds. */
export function installAndBuild() {
  console.error("Installing dependencies and Node 24 into node_modules...");
  // A script inherits the flags of the npm that runs it, as from `npm install --global` or `npm pack --dry-run`.
  const local = ["--no-global", "--location=project", "--no-dry-run", "--no-json"];
  // Warnings about the user's Node would mislead, since the packages run on the Node that is installed with them.
  const quiet = ["--no-audit", "--no-fund", "--no-engine-strict", "--loglevel=error"];
  return npm(["ci", "--include=dev", "--include=optional", ...local, ...quiet], { OCCSON_INSTALLING: "true" });
}
