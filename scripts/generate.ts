/** Writes every generated file. With --check, writes nothing and fails if one is out of date. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { chartFiles } from "./generators/chart.ts";
import { crdFiles } from "./generators/crd.ts";
import { editorSchemaFiles } from "./generators/editor-schema.ts";
import { manifestFiles } from "./generators/manifests.ts";
import { referenceFiles } from "./generators/reference.ts";

function update(files: Record<string, string>): void {
  for (const [path, text] of Object.entries(files)) {
    if (existsSync(path) && readFileSync(path, "utf8") === text) continue;
    if (process.argv.includes("--check")) {
      console.error(`${path} is out of date: run \`npm run generate\`.`);
      process.exitCode = 1;
    } else {
      writeFileSync(path, text);
      console.log(`Wrote ${path}`);
    }
  }
}

update({
  ...crdFiles(),
  ...editorSchemaFiles(),
  ...referenceFiles(readFileSync("examples/basic.yaml", "utf8")),
  ...chartFiles(),
});
// These are rendered from the chart that was just written.
update(await manifestFiles());
