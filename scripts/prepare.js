/**
 * Builds dist/ for `npm run build`, `npm ci`, `npm pack` and an install from a folder or a git URL. The last three can
 * start on an old Node and with no node_modules, so this is plain JavaScript, and installs what the build needs.
 */
import { existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import { installAndBuild } from "./npm.js";

/**
 * To install a git URL, npm runs a second `npm install` in a temporary clone. That one inherits `--global`, and so
 * replaces the package's global folder with a link to the clone. The first npm would unpack the package through that
 * link, delete the clone, and report success. This puts the empty folder back.
 */
function unlinkTemporaryClone() {
  const { npm_config_global_prefix: prefix, npm_package_name: name } = process.env;
  const here = realpathSync(".");
  if (!prefix || !/[\\/]_cacache[\\/]tmp[\\/]git-clone[^\\/]*$/.test(here)) return;
  const folder = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules", name);
  if (!existsSync(folder) || !lstatSync(folder).isSymbolicLink() || realpathSync(folder) !== here) return;
  unlinkSync(folder);
  mkdirSync(folder);
}

function refuse(message) {
  console.error(message);
  process.exitCode = 1;
}

unlinkTemporaryClone();

// npm puts node_modules/.bin first on PATH, so this is the project's own Node once that is installed.
const [major, minor] = process.versions.node.split(".").map(Number);
if (!existsSync("node_modules/esbuild")) {
  // `npm ci` runs this script again, and must not be started by it a second time.
  if (process.env.OCCSON_INSTALLING) refuse("`npm ci` did not install esbuild, which the build needs.");
  else process.exitCode = installAndBuild();
} else if (major > 24 || (major === 24 && minor >= 5)) {
  await import("./build.ts");
} else {
  refuse(
    `Building occson-operator needs Node 24.5 or later, but this is Node ${process.versions.node}. ` +
      "Run `npm ci` with install scripts allowed, which puts Node 24 into node_modules.",
  );
}
