/**
 * The real `prepare` script under real npm, in a package that is tiny and needs no registry.
 * test/integration/package.test.ts installs the whole project.
 */
import { cpSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ROOT, runProgram } from "../support/command.ts";
import { AS_NODE_20, commitAll, installGlobally, run } from "../support/npm.ts";

const FILES = {
  "package.json": JSON.stringify({
    name: "tiny",
    version: "1.0.0",
    type: "module",
    bin: { tiny: "dist/tiny.js" },
    files: ["dist"],
    scripts: { prepare: "node scripts/prepare.js" },
    devDependencies: { esbuild: "file:tool" },
  }),
  "tool/package.json": '{"name":"esbuild","version":"1.0.0","type":"module","exports":"./index.js"}',
  "tool/index.js": 'export const program = "#!/usr/bin/env node\\nconsole.log(6 * 7)";',
  "scripts/build.ts": `
    import { mkdirSync, writeFileSync } from "node:fs";
    import { program } from "esbuild";
    mkdirSync("dist", { recursive: true });
    writeFileSync("dist/tiny.js", program, { mode: 0o755 });`,
};

/** A clone with a lock file and no node_modules. */
async function freshClone() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "occson-prepare-")));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const clone = join(folder, "clone");
  for (const [file, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(clone, file)), { recursive: true });
    writeFileSync(join(clone, file), text);
  }
  for (const file of ["scripts/prepare.js", "scripts/npm.js"]) cpSync(join(ROOT, file), join(clone, file));
  await run(clone, "npm", "install", "--package-lock-only", "--ignore-scripts", "--offline", "--no-audit");
  return { clone, prefix: join(folder, "prefix") };
}

test("a global install from a git URL outlives npm's temporary clone, also over an earlier install", async () => {
  const { clone, prefix } = await freshClone();
  const url = await commitAll(clone);
  for (const round of ["first", "second"]) {
    await installGlobally(prefix, url);
    expect(await run(prefix, "bin/tiny"), round).toBe("42\n");
    expect(readdirSync(join(prefix, "lib/node_modules/tiny")), round).toEqual(["dist", "package.json"]);
  }
});

test("a global install of a fresh clone's folder builds it, and stays a link to it", async () => {
  const { clone, prefix } = await freshClone();
  await installGlobally(prefix, clone);
  expect(await run(prefix, "bin/tiny")).toBe("42\n");
  expect(realpathSync(join(prefix, "lib/node_modules/tiny"))).toBe(clone);
});

test("`npm pack` builds a fresh clone, also in a dry run, and keeps its JSON readable", async () => {
  const { clone } = await freshClone();
  const [{ files }] = JSON.parse(await run(clone, "npm", "pack", "--dry-run", "--json"));
  expect(files.map(({ path }) => path)).toEqual(["dist/tiny.js", "package.json"]);
});

test("where the project's own Node is missing, a build on an old one says which it needs", async () => {
  const { clone } = await freshClone();
  await run(clone, "npm", "ci", "--ignore-scripts", "--offline", "--no-audit");
  expect(
    await runProgram(process.execPath, ["--import", AS_NODE_20, "scripts/prepare.js"], { cwd: clone }),
  ).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(
      /^Building occson-operator needs Node 24.5 or later, but this is Node 20.11.0. .*\n$/,
    ),
  });
});

test("an install that brings no esbuild is not started again and again", async () => {
  const { clone } = await freshClone();
  writeFileSync(join(clone, "package.json"), FILES["package.json"].replace('"esbuild"', '"other"'));
  await run(clone, "npm", "install", "--package-lock-only", "--ignore-scripts", "--offline", "--no-audit");
  await expect(run(clone, "npm", "pack")).rejects.toThrow("`npm ci` did not install esbuild");
});
