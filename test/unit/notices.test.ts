import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { thirdPartyNotices } from "../../scripts/notices.ts";

/** Bundles `main`. Each package is given by its folder under node_modules, and has these fields and files. */
async function noticesOf(main, packages) {
  const root = mkdtempSync(join(tmpdir(), "occson-notices-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [folder, { version = "1.0.0", code = "console.log(1);", ...files }] of Object.entries(packages)) {
    const manifest = { name: folder.split("node_modules/").at(-1), version, license: "MIT" };
    for (const [file, text] of Object.entries({
      ...files,
      "index.js": code,
      "package.json": JSON.stringify(manifest),
    })) {
      const path = join(root, "node_modules", folder, file);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
    }
  }
  const options = { bundle: true, write: false, metafile: true, format: "esm" };
  const { metafile } = await build({ ...options, stdin: { contents: main, resolveDir: root } });
  return thirdPartyNotices([metafile])
    .split(/\n+={80}\n+/)
    .slice(1);
}

test("each bundled version of a package gets its licence and notice, and a package with no code left gets none", async () => {
  const notices = await noticesOf('import "@scope/a"; import "b"; import "unused";', {
    "@scope/a": { code: 'import "b"; console.log(2);', LICENSE: "Licence of a\r\n", "NOTICE.txt": "Notice of a" },
    "@scope/a/node_modules/b": { version: "2.0.0", "licence.md": "Licence of the inner b" },
    b: { "LICENSE-MIT": "Licence of the outer b" },
    unused: { code: "export const unused = 1;", LICENSE: "Licence of unused" },
  });
  expect(notices).toEqual([
    "@scope/a 1.0.0 (MIT)",
    "Licence of a\n\nNotice of a",
    "b 1.0.0 (MIT)",
    "Licence of the outer b",
    "b 2.0.0 (MIT)",
    "Licence of the inner b\n",
  ]);
});

test("a bundled package with no licence file stops the build", () =>
  expect(noticesOf('import "bare";', { bare: {} })).rejects.toThrow(
    /^bare 1.0.0 is bundled, but .* has no licence file/,
  ));
