/** Faults to put into the controller on purpose, to show that each of the soak's checks can fail. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { bundleCommand } from "../../scripts/bundle.ts";

/** The file, the text to replace, and what replaces it. */
export const BREAKAGES = {
  "keeps-old-keys": ["src/secret/body.ts", "now.has(name) && !then.has(name)", "false"],
  "takes-old-answers": [
    "src/source/shared-document.ts",
    "answer: same ? before : answer",
    "answer: (this.first ??= answer) && answer.failure ? this.first : answer",
  ],
  "never-polls": ["src/source/poller.ts", "if (delay !== undefined)", "if (false)"],
  "restarts-all-readers": [
    "src/rollout/plan.ts",
    'read.keys === "all" ? content : pickKeys(content, read.keys)',
    "content",
  ],
  "forgets-restarts": [
    "src/rollout/plan.ts",
    "if (was === will || !(wanted",
    "if (was === will || change.revision > 4 || !(wanted",
  ],
  "logs-content": [
    "src/source/renderer.ts",
    "return { content: contentOf(data), warnings };",
    "this.#log.debug(contentOf(data)); return { content: contentOf(data), warnings };",
  ],
};

/** Builds the command with one breakage into `folder`, and returns its entry. */
export async function buildBroken(name, folder) {
  const [file, from, to] = BREAKAGES[name];
  const source = readFileSync(file, "utf8");
  if (!source.includes(from)) throw new Error(`${file} no longer holds "${from}"`);
  const setup = (build) =>
    build.onLoad({ filter: new RegExp(`${file}$`) }, () => ({ contents: source.replace(from, to), loader: "ts" }));
  await bundleCommand(folder, { plugins: [{ name: "breakage", setup }], outExtension: { ".js": ".mjs" } });
  return join(folder, "main.mjs");
}
