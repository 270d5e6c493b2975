/** Makes a fresh clone ready to run. Plain JavaScript, because the project's own Node may not be installed yet. */
import { statSync } from "node:fs";
import { installAndBuild, npm } from "./npm.js";

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const installed = modified("node_modules/.package-lock.json") >= modified("package-lock.json");

process.exitCode = installed ? npm(["run", "-s", "build"]) : installAndBuild();
