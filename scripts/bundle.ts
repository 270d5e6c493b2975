import { type BuildOptions, build, type Metafile, type Plugin } from "esbuild";

export const COMMON: BuildOptions & { metafile: true } = {
  bundle: true,
  metafile: true,
  platform: "node",
  format: "esm",
  target: "node24",
  logLevel: "warning",
};

/** An `import` of one of Node's modules evaluates all its lazy exports: for node:http, that loads the whole of undici. */
const requireBuiltins: Plugin = {
  name: "require-builtins",
  setup(bundler) {
    bundler.onResolve({ filter: /^node:/ }, ({ path, kind }) =>
      kind === "import-statement" ? { path, namespace: "builtin" } : undefined,
    );
    bundler.onLoad({ filter: /^node:/, namespace: "builtin" }, ({ path }) => ({
      contents: `module.exports = require("${path}");`,
    }));
  },
};

/** Bundles the command's `main` and the chunks that it loads on demand. */
export async function bundleCommand(outdir: string, extra: BuildOptions = {}): Promise<Metafile> {
  const { metafile } = await build({
    ...COMMON,
    entryPoints: { main: "src/cli/main.ts" },
    outdir,
    chunkNames: "chunks/[name]-[hash]",
    splitting: true,
    // V8 keeps each module's source in memory. Names stay, for stack traces.
    minifyWhitespace: true,
    minifySyntax: true,
    mainFields: ["module", "main"],
    // Bundled CommonJS packages call `require` for Node's own modules.
    banner: {
      js: 'import{createRequire as __createRequire}from"node:module";const require=__createRequire(import.meta.url);',
    },
    ...extra,
    metafile: true,
    plugins: [requireBuiltins, ...(extra.plugins ?? [])],
  });
  return metafile;
}

/** Bundles what the store sends to browsers. The YAML and TOML parsers are chunks that load only when they are used. */
export async function bundleWebApp(outdir: string): Promise<Metafile> {
  const { metafile } = await build({
    ...COMMON,
    platform: "browser",
    target: "es2024",
    entryPoints: ["browser/edit-page.ts", "browser/compare-page.ts", "styles/app.css", "styles/icon.svg"].map(
      (file) => `src/web/${file}`,
    ),
    outdir,
    entryNames: "[name]",
    loader: { ".svg": "copy" },
    splitting: true,
    minify: true,
  });
  return metafile;
}
