import { execFileSync } from "node:child_process";
import { parseEnv } from "node:util";
import { loadYaml } from "@kubernetes/client-node";
import { expect, test } from "vitest";
import { readSource } from "../../../src/render/source.ts";
import { expectData, expectFailure, pairs, renderAll, renderOne } from "./harness.ts";
import { SAMPLING, writtenFiles } from "./written.ts";

const inFile = (format, text, file = {}, target = {}) =>
  renderOne("json", text, { target: { exclude: ["*"], files: [{ key: "f", format, ...file }], ...target } });

test.each([
  ["dotenv", "A='x y'\nB=007\nno=''\n"],
  ["json", '{\n  "A": "x y",\n  "B": "007",\n  "no": ""\n}\n'],
  ["yaml", 'A: "x y"\nB: "007"\n"no": ""\n'],
  ["properties", "A=x y\nB=007\nno =\n"],
])("%s is written in order of name, with every value as text", (format, f) =>
  expectData(inFile(format, '{"no":null,"B":"007","A":"x y"}'), { f }),
);

test("a file sees the merged keys through its own globs, and no template or file", async () => {
  const files = [
    { key: "A", format: "dotenv", include: ["A", "B*", "TYPO"], exclude: ["B2"] },
    { key: "all", format: "dotenv" },
  ];
  const rendering = renderOne("dotenv", "A=1\nB1=2\nB2=3", {
    target: { exclude: ["B*"], template: { T: "t" }, files },
  });
  await expectData(rendering, { A: "A=1\nB1=2\n", all: "A=1\nB1=2\nB2=3\n", T: "t" });
  expect((await rendering).warnings).toMatchObject([{ message: expect.stringContaining("files[0].include has TYPO") }]);
});

test("a file is empty only if the sources are", async () => {
  await expectFailure(inFile("json", '{"A":1}', { include: ["B"] }), "EmptyDocument", "File f: ");
  const target = { files: [{ key: "f", format: "json" }] };
  await expectData(renderOne("json", undefined, { optional: true, target }), { f: "{}\n" });
});

test("what a file cannot hold is refused, with its place", async () => {
  await expectFailure(inFile("dotenv", '{\n"a b":1}'), "TemplateFailed", "line 2: File f: This key is not valid");
  await expectFailure(inFile("dotenv", '{"A":"\\u0000"}'), "TemplateFailed", "the key A has a control character");
  const binary = renderAll([[{ format: "binary", key: "B" }, [255]]], { files: [{ key: "f", format: "json" }] });
  await expectFailure(binary, "TemplateFailed", "the key B is not UTF-8");
});

/** Java reads the properties in test/commands/readers.test.ts. */
const OTHER_READERS = { json: JSON.parse, yaml: loadYaml };

test.each(["dotenv", "json", "yaml", "properties"])("%s reads back the same", async (format) => {
  for (const { entries, text, failure } of await writtenFiles(format)) {
    if (failure) {
      expect([format, failure.message]).toEqual(["dotenv", expect.stringContaining("control character")]);
      expect(entries.map(([, value]) => value).join()).toMatch(/(?![\t\n])\p{Cc}/u);
      continue;
    }
    const ours = await readSource({ path: "f", format }, Buffer.from(text));
    expect(pairs(ours.entries.map(({ key, value }) => [key, value]))).toEqual(pairs(entries));
    if (OTHER_READERS[format]) expect(pairs(OTHER_READERS[format](text))).toEqual(pairs(entries));
  }
});

test("a shell reads a .env back the same, unless it has a carriage return", async () => {
  const files = (await writtenFiles("dotenv")).filter(({ text, entries }) => text && !String(entries).includes("\r"));
  const script = files.map(
    ({ text, entries }) => `${text}printf '%s\\0' ${entries.map(([key]) => `"$${key}"`).join(" ")}\n`,
  );
  const output = execFileSync("/bin/sh", { input: script.join(""), env: { PATH: "/nonexistent" }, maxBuffer: 2 ** 26 });
  expect(files.length).toBeGreaterThan(SAMPLING.numRuns / 2);
  expect(String(output).split("\0").slice(0, -1)).toEqual(
    files.flatMap(({ entries }) => entries.map(([, value]) => value)),
  );
});

test("Node reads a .env back the same, unless it drew a warning", async () => {
  const files = (await writtenFiles("dotenv")).filter(({ warnings }) => warnings?.length === 0);
  expect(files.length).toBeGreaterThan(SAMPLING.numRuns / 2);
  // Node's result is a plain object, which loses that key.
  const kept = (entries) => pairs(entries).filter(([key]) => key !== "__proto__");
  for (const { entries, text } of files) expect(kept(parseEnv(text))).toEqual(kept(entries));
});
