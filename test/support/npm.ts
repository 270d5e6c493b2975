/** Packs and installs as a user does, with real npm and git. */
import { cpSync, existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { expect } from "vitest";
import { ROOT, runProgram } from "./command.ts";

/** For `node --import`: the program then sees an old version. */
export const AS_NODE_20 = 'data:text/javascript,Object.defineProperty(process.versions,"node",{value:"20.11.0"})';

/** npm needs the user's registry settings and cache. */
export const NPM_ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|OCCSON_|KUBECONFIG)/.test(name))),
  HOME: homedir(),
};

export async function run(cwd, file, ...args) {
  const result = await runProgram(file, args, { cwd, env: NPM_ENV });
  expect(result.code, `${file} ${args.join(" ")}: ${result.output}`).toBe(0);
  return result.stdout;
}

/** A copy of the files that git would commit, so that building it leaves this checkout's dist/ alone. */
export async function copyOfCheckout(folder) {
  const files = (await run(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")).split("\0");
  for (const file of files.filter((each) => each && existsSync(join(ROOT, each))))
    cpSync(join(ROOT, file), join(folder, file));
}

/** Makes the folder a repository, and returns its URL. */
export async function commitAll(folder) {
  const settings = ["user.name=test", "user.email=test@example.com", "commit.gpgsign=false"].flatMap((it) => [
    "-c",
    it,
  ]);
  await run(folder, "git", "init", "-q");
  await run(folder, "git", "add", "-A");
  await run(folder, "git", ...settings, "commit", "-qm", "test");
  return `git+file://${folder}`;
}

export const installGlobally = (prefix, source) =>
  run(ROOT, "npm", "install", "--global", "--prefix", prefix, "--prefer-offline", "--no-audit", "--no-fund", source);
