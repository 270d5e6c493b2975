import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseDotenv, parseDotenvLiteral } from "../../../src/render/dotenv.ts";
import { setEntry, unsetEntry } from "../../../src/render/edit/dotenv.ts";
import { encodeLike } from "../../../src/render/edit/encode.ts";
import { decodeText } from "../../../src/render/text.ts";

const SEEDED = { seed: 19, numRuns: Number(process.env.EDIT_RUNS ?? 1500) };
const valuesOf = (text, parse = parseDotenv) =>
  Object.fromEntries(parse(text).entries.map(({ key, value }) => [key, value]));

const PIECES = [
  ..."'\"`\\$#= \t\n\r{}nrA1+/;ż😀\u00a0\u2028\ufeff\f",
  "${A}",
  " #",
  "\r\n",
  "C:",
  "-----BEGIN X",
  "QUJD".repeat(15),
];
const value = fc
  .oneof(
    fc.array(fc.constantFrom(...PIECES), { maxLength: 8 }).map((pieces) => pieces.join("")),
    fc.string(),
  )
  // The parser refuses this one beginning as a Windows path, however it is written. A test below has it.
  .filter((text) => !/^[A-Za-z]:\r/.test(text));
const OTHERS = [
  "",
  "  ",
  "# KEY=old",
  "A=1",
  "export B = 'x y'  # note",
  'C="two\nKEY=lines"',
  "Dw=",
  "E=é\t",
  "A=again",
];
const lines = fc.array(fc.constantFrom(...OTHERS), { maxLength: 3 });
/** What stands before the entry's value, the value, and what follows it on its line. */
const entry = fc.constantFrom(
  ["KEY=", "old", ""],
  ["KEY=", "", " # note"],
  ["  export KEY = ", "old", "  # note"],
  ["KEY=", '"old"', "#note"],
  ["KEY=", "'two\nlines'", " "],
);
const ENCODINGS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
};
const document = fc
  .tuple(lines, entry, lines, fc.constantFrom("\n", "\r\n", "\r"), fc.boolean())
  .map(([above, [lead, old, trail], below, lineEnd, ended]) => {
    const saved = (text) => text.replaceAll("\n", lineEnd);
    const [top, bottom] = [
      above.map((line) => `${line}\n`).join(""),
      below.map((line) => `\n${line}`).join("") + (ended ? "\n" : ""),
    ];
    const [head, tail] = [saved(top + lead), saved(trail + bottom)];
    return { head, tail, text: head + saved(old) + tail, without: saved(top + bottom.slice(1)) };
  });

describe("for any value, line end and encoding", () => {
  test("set changes no byte outside the value, and the value reads back exactly", () => {
    const property = fc.property(
      document,
      value,
      fc.constantFrom(...Object.values(ENCODINGS)),
      ({ head, tail, text }, value, encode) => {
        const bytes = Buffer.from(encodeLike(encode(text), setEntry(text, "KEY", value)));
        expect(valuesOf(decodeText(bytes))).toEqual({ ...valuesOf(text), KEY: value });
        const [start, end] = [encode(head), encode(tail).subarray(encode("").length)];
        expect([bytes.subarray(0, start.length), bytes.subarray(bytes.length - end.length)]).toEqual([start, end]);
      },
    );
    fc.assert(property, SEEDED);
  });

  test("a new key follows the whole of the old text", () => {
    const property = fc.property(document, value, ({ text }, value) => {
      const result = setEntry(text, "NEW", value);
      expect([result.slice(0, text.length), valuesOf(result)]).toEqual([text, { ...valuesOf(text), NEW: value }]);
    });
    fc.assert(property, SEEDED);
  });

  test("unset takes out the entry's lines and nothing else", () => {
    fc.assert(
      fc.property(document, ({ text, without }) => unsetEntry(text, "KEY") === without),
      SEEDED,
    );
  });
});

test.each([
  ["A=1\r\nB=2", "C", "3", "A=1\r\nB=2\r\nC=3\r\n"],
  ['A="1" # note\n', "A", "2", 'A="2" # note\n'],
  ['A="1"\n', "A", "$HOME", "A='$HOME'\n"],
  ["A=1\n", "A", "hasło!*", "A=hasło!*\n"],
  ["A=1\n", "A", "a;b", "A='a;b'\n"],
  ["A=1\n", "A", "", "A=\n"],
  ["A=1\nA=2\n", "A", "3", "A=1\nA=3\n"],
  ["A=1\r\n", "A", "x\ny", "A='x\r\ny'\r\n"],
])("in %j, %s=%j gives %j", (text, key, value, result) => {
  expect(setEntry(text, key, value)).toBe(result);
});

test("unset takes every repeat, and keeps apart what would look like wrapped base64", () => {
  expect(unsetEntry("A=1\nB=2\nA=3", "A")).toBe("B=2\n");
  const head = `A=${"QUJD".repeat(15)}\n`;
  expect(unsetEntry(`${head}B=2\nQUI=\n`, "B")).toBe(`${head}\nQUI=\n`);
});

test("the literal dialect takes no quotes, and no line end", () => {
  const text = "# A=0\r\nA='unclosed\r\nB=2";
  expect(valuesOf(setEntry(text, "A", ' "x" #', "dotenv-literal"), parseDotenvLiteral)).toEqual({
    A: ' "x" #',
    B: "2",
  });
  expect(unsetEntry(text, "A", "dotenv-literal")).toBe("# A=0\r\nB=2");
  expect(() => setEntry(text, "A", "x\nC=3", "dotenv-literal")).toThrow("cannot hold");
});

test.each([
  [() => setEntry("A=1", "A", "MARKED\0"), "control character"],
  [() => setEntry("A=1", "A", "C:\rMARKED"), "cannot hold"],
  [() => setEntry("A=1", "MARKED KEY", "1"), "A key has only"],
  [() => setEntry('A="MARKED', "B", "1"), "Line 1"],
  [() => unsetEntry("A=1", "B"), "lacks the key B"],
  [() => unsetEntry("A=1", "A=MARKED"), "lacks a key of that name"],
])("refusal %# names its cause and no value", (act, cause) => {
  expect(act).toThrow(cause);
  expect(act).not.toThrow("MARKED");
});

test("a legacy encoding keeps its bytes, or is refused", () => {
  const hex = (original, text, encoding) =>
    Buffer.from(encodeLike(Buffer.from(original, "hex"), text, encoding)).toString("hex");
  expect(hex("413de9", "A=é€", "cp1252")).toBe("413de980");
  expect(hex("413d93fa", "A=日本", "shift_jis")).toBe("413d93fa967b");
  expect(() => hex("413de9", "A=ż", "windows-1252")).toThrow("windows-1252 lacks");
  expect(() => hex("413d1b2442467c1b2842", "A=", "iso-2022-jp")).toThrow("byte for byte");
});
