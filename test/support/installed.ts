import { mkdtempSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { ENTRY } from "./command.ts";

/** Links the command under each of its names in a new folder of `parent`, as npm does. `path` also finds its Node. */
export function linkCommand(parent) {
  const folder = mkdtempSync(join(parent, "occson-bin-"));
  for (const name of ["occson-operator", "kubectl-occson", "kubectl_complete-occson"])
    symlinkSync(ENTRY, join(folder, name));
  return { folder, path: `${folder}:${dirname(process.execPath)}` };
}
