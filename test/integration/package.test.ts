import { mkdirSync, mkdtempSync, readdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect } from "vitest";
import { ROOT, runProgram } from "../support/command.ts";
import { AS_NODE_20, commitAll, copyOfCheckout, installGlobally, run } from "../support/npm.ts";
import { test } from "../support/world.ts";

const PROGRAM = `
import { decrypt, encrypt } from "occson-operator";
const sealed: string = await encrypt("typed", "passphrase");
console.log((await decrypt(sealed, "passphrase")).toString());
// @ts-expect-error: the types are real
const refused = () => encrypt(1, "passphrase");
`;

/** Each installs a copy of the checkout under `prefix`. */
const SOURCES = {
  async "npm pack"(copy, prefix) {
    symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
    const [{ filename }] = JSON.parse(await run(copy, "npm", "pack", "--json"));
    await installGlobally(prefix, join(copy, filename));
  },
  async "a git URL"(copy, prefix) {
    await installGlobally(prefix, await commitAll(copy));
  },
};

describe.concurrent("installed outside the checkout", () => {
  test.for(Object.keys(SOURCES))(
    "from %s, the command syncs and the library has types",
    { timeout: 480_000 },
    async (source, { world }) => {
      const folder = mkdtempSync(join(world.cluster.folder, "package-"));
      const [copy, prefix] = [join(folder, "copy"), join(folder, "prefix")];
      await copyOfCheckout(copy);
      await SOURCES[source](copy, prefix);

      const installed = join(prefix, "lib/node_modules/occson-operator");
      expect(readdirSync(join(prefix, "bin"))).toEqual([
        "kubectl-occson",
        "kubectl_complete-occson",
        "occson-operator",
      ]);
      expect(readdirSync(installed)).toEqual(["README.md", "crds", "dist", "package.json", "schemas"]);
      expect(Number.parseInt(await run(prefix, "du", "-sk", "."), 10)).toBeLessThan(8 * 1024);
      // One package that only the command has, and one that only the web app has.
      const notices = readFileSync(join(installed, "dist/THIRD-PARTY-NOTICES.txt"), "utf8");
      expect(notices).toMatch(/^@kubernetes\/client-node \S+ \(Apache-2.0\)\n=+\n\nApache License$/m);
      expect(notices).toMatch(/^@codemirror\/view \S+ \(MIT\)$/m);

      // A program here finds the package in lib/node_modules, with nothing beside it.
      const app = join(prefix, "lib/app");
      mkdirSync(app);
      writeFileSync(join(app, "package.json"), '{"type":"module"}');

      await world.start([], { entry: join(prefix, "bin/occson-operator") });
      await world.synced("shop", { A: "1" });
      expect(await world.data("shop")).toEqual({ A: "1" });
      expect(await run(prefix, "bin/kubectl-occson", "status", "--kubeconfig", world.kubeconfig)).toMatch(/shop +True/);
      // A wrapper script, such as pnpm's, runs the file that the link leads to.
      const completer = realpathSync(join(prefix, "bin/kubectl_complete-occson"));
      expect(await run(prefix, completer, "susp")).toMatch(/^suspend\t/);

      writeFileSync(join(app, "main.ts"), PROGRAM);
      const types = ["--typeRoots", join(ROOT, "node_modules/@types"), "--types", "node"];
      await run(
        app,
        join(ROOT, "node_modules/.bin/tsc"),
        "--strict",
        "--module",
        "nodenext",
        "--target",
        "es2023",
        ...types,
        "main.ts",
      );
      expect(await run(app, process.execPath, "main.js")).toBe("typed\n");

      const old = await runProgram(process.execPath, ["--import", AS_NODE_20, join(prefix, "bin/occson-operator")]);
      expect(old).toMatchObject({
        code: 1,
        stderr: "occson-operator needs Node 24.5 or later, but this is Node 20.11.0.\n",
      });
    },
  );
});
