/** Bundles the command, the library and the web app's files into dist/, with the notices of the packages in them. */
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { bundleCommand, bundleWebApp, COMMON } from "./bundle.ts";
import { thirdPartyNotices } from "./notices.ts";

rmSync("dist", { recursive: true, force: true });

const metafiles = await Promise.all([
  bundleCommand("dist"),
  bundleWebApp("dist/web"),
  build({
    ...COMMON,
    entryPoints: { "occson-operator": "src/cli/launch.ts" },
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
chmodSync("dist/occson-operator.js", 0o755);
writeFileSync("dist/THIRD-PARTY-NOTICES.txt", thirdPartyNotices(metafiles));

execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "scripts/tsconfig.types.json"], {
  stdio: "inherit",
});
