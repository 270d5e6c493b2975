/** `properties` against Java's own reader, and `ini` against Python's. */
import { execFileSync, spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { expect } from "vitest";
import { readSource } from "../../src/render/source.ts";
import { testUnless } from "../support/tools.ts";
import { pairs } from "../unit/render/harness.ts";
import { SAMPLING, writtenFiles } from "../unit/render/written.ts";

const testWith = (program) =>
  testUnless(spawnSync(program, ["--version"]).status === 0 ? undefined : `${program} is not on PATH`);
const [javaTest, pythonTest] = [testWith("javac"), testWith("python3")];

const JAVA = ["java", fileURLToPath(new URL("ReadProperties.java", import.meta.url))];
const PYTHON = [
  "python3",
  "-c",
  `
import base64, configparser, io, json, sys
compact = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False).encode
for line in sys.stdin:
    parser = configparser.ConfigParser(interpolation=None)
    parser.optionxform = str
    try:
        parser.read_file(io.StringIO(base64.b64decode(line).decode(), newline=None))
        print(json.dumps([[name, compact(dict(parser[name]))] for name in parser.sections()]))
    except (configparser.Error, AttributeError):
        print("null")
`,
];

/** One process reads all the documents. It prints pairs, since Node 24's JSON.parse can mix up escaped keys. */
function readBy([program, ...args], texts) {
  const input = texts.map((text) => `${Buffer.from(text).toString("base64")}\n`).join("");
  const output = execFileSync(program, args, { input, maxBuffer: 2 ** 28 });
  return String(output)
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
}

const soup = (start, pieces) =>
  fc.sample(
    fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((parts) => start + parts.join("")),
    { ...SAMPLING, numRuns: SAMPLING.numRuns * 10 },
  );

/** What they refuse we refuse. What they read we read alike, or refuse for one of the causes that the docs list. */
async function compare(format, texts, theirs, stricter) {
  let alike = 0;
  for (const [index, text] of texts.entries()) {
    const ours = await readSource({ path: "doc", format, optional: true }, Buffer.from(text)).catch((error) => error);
    if (ours.entries) {
      expect(pairs(ours.entries.map(({ key, value }) => [key, value])), JSON.stringify(text)).toEqual(
        theirs[index] && pairs(theirs[index]),
      );
      alike++;
    } else if (theirs[index] !== null) expect(`${ours.message}\n${text}`).toMatch(stricter);
  }
  expect(alike).toBeGreaterThan(texts.length / 5);
}

javaTest("properties are read as Java reads them", async () => {
  const texts = soup("", [
    ...'abnut  \t\f=:#!\\\n\r"é\u00a0\u2028',
    "\\\\",
    "\\\n",
    "\\\r\n ",
    "\\u00e9",
    "\nk=",
    "\n",
  ]);
  await compare("properties", texts, readBy(JAVA, texts), /^[ \t\f]*\\$/m);
});

javaTest("Java reads back the properties that target.files writes", async () => {
  const files = await writtenFiles("properties");
  const texts = files.map(({ text }) => text);
  expect(texts.join("")).toMatch(/^[\n -~]+$/);
  expect(readBy(JAVA, texts).map(pairs)).toEqual(files.map(({ entries }) => pairs(entries)));
});

pythonTest("INI is read as Python reads it", async () => {
  const pieces = [
    ..."aB  \t=:#;%\\\"'[]é\n",
    "\r\n",
    "\n  ",
    "\nk=",
    "\n k = ",
    "\nK:",
    "\nm=",
    "\n[t]\n",
    "\n#",
    "\n\n",
  ];
  const texts = soup("[s]\nx=", pieces);
  await compare("ini", texts, readBy(PYTHON, texts), /section's header/);
});
