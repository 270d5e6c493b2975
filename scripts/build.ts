/** Bundles the command, the library and the web app's files into dist/, with the notices of the packages in them. */
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { bundleCommand, bundleWebApp, COMMON } from "./bundle.ts";
import { thirdPartyNotices } from "./notices.ts";

/**
 * The program goes by the name of its file, and each name needs a file of its own. The wrappers of pnpm and of Windows
 * do not keep a link's name, so with one file, Tab would run the command that it was to complete.
 */
const PROGRAMS = ["occson-operator", "kubectl-occson", "kubectl_complete-occson"];

rmSync("dist", { recursive: true, force: true });

const metafiles = await Promise.all([
  bundleCommand("dist"),
  bundleWebApp("dist/web"),
  build({
    ...COMMON,
    entryPoints: Object.fromEntries(PROGRAMS.map((name) => [name, "src/cli/launch.ts"])),
    outdir: "dist",
    target: "node14",
    plugins: [
      {
        name: "main",
        setup: (b) => b.onResolve({ filter: /\/main\.ts$/ }, () => ({ path: "./main.js", external: true })),
      },
    ],
  }).then(({ metafile }) => metafile),
  build({ ...COMMON, entryPoints: ["src/occson/index.ts"], outdir: "dist" }).then(({ metafile }) => metafile),
]);
for (const name of PROGRAMS) chmodSync(`dist/${name}.js`, 0o755);
writeFileSync("dist/THIRD-PARTY-NOTICES.txt", thirdPartyNotices(metafiles));

execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "scripts/tsconfig.types.json"], {
  stdio: "inherit",
});
