import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { render } from "../../../src/render/index.ts";

const DOCUMENTS = [
  [{ path: ".env" }, "\ufeffA=żółw #1\r\nB=w6k"],
  [{ path: "b", format: "json" }, '{"C":[1.10]}'],
  [{ path: "c", format: "yaml" }, `D: ${"x".repeat(20_000)}`],
  [{ path: "d", format: "toml" }, "E = 7.50"],
  [{ path: "p", format: "properties", expand: true }, "p=${A}\\u00e9"],
  [{ path: "i", format: "ini" }, "[s]\nk=v"],
  [{ path: "e", encoding: "windows-1252" }, "é"],
];
const spec = {
  sources: DOCUMENTS.map(([source]) => source),
  target: { template: { T: "{{ A | json | base64 | urlencode }} {{ B | base64decode | trim | indent 2 }}" } },
};
const plaintexts = DOCUMENTS.map(([, text]) => new TextEncoder().encode(text));
const plain = ({ data, warnings }) => JSON.stringify([Array.from(data, ([key, bytes]) => [key, [...bytes]]), warnings]);

test("a bundle for a browser gives the same result, with none of Node's modules or globals", async () => {
  const { outputFiles } = await build({
    entryPoints: ["src/render/index.ts"],
    bundle: true,
    platform: "browser",
    globalName: "bundle",
    write: false,
  });
  const page = { TextDecoder, TextEncoder, atob, btoa, setTimeout };
  const inPage = runInNewContext(`${outputFiles[0].text}; bundle.render`, page);
  expect(plain(await inPage(spec, plaintexts))).toBe(plain(await render(spec, plaintexts)));
});
