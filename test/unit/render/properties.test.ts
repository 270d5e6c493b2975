import { createHash } from "node:crypto";
import fc from "fast-check";
import { parseTOML } from "toml-eslint-parser";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { Failure } from "../../../src/api/reasons.ts";
import { decodeText } from "../../../src/render/text.ts";
import { expectData, renderOne } from "./harness.ts";

const RUNS = Number(process.env.PROPERTY_RUNS ?? 300);
const check = (arbitrary, holds) => fc.assert(fc.asyncProperty(arbitrary, holds), { seed: 20_261, numRuns: RUNS });
const textOf = (pieces, maxLength = 24) => fc.string({ unit: pieces, maxLength, size: "max" });

const PUNCTUATION = [..."\"'`\\#$=:,.-_*&!|>?%@~{}[]<+/ \t\n\r"];
const character = fc.oneof(
  { weight: 5, arbitrary: fc.constantFrom(...PUNCTUATION) },
  { weight: 3, arbitrary: fc.constantFrom(..."nrtuxC019eé🔑\u00a0\u2028\ufeff") },
  fc.string({ unit: "binary", minLength: 1, maxLength: 1 }).filter((one) => !/\p{Cc}/u.test(one)),
);
const value = fc.oneof({ weight: 9, arbitrary: textOf(character) }, fc.constantFrom("007", "1.10", "no", "null", "~"));
const key = fc.oneof(
  fc.stringMatching(/^[A-Z_][A-Z0-9_]{0,11}$/),
  fc.constantFrom("__proto__", "constructor", "a.b-c"),
);
const entriesOf = (values) =>
  fc.uniqueArray(fc.tuple(key, values), { minLength: 1, maxLength: 5, selector: ([k]) => k });

const each = (line) => (entries) => `${entries.map(([k, v]) => line(k, v)).join("\n")}\n`;
const quoted = JSON.stringify;
const asYaml = (defaultStringType) => (entries) => stringify(new Map(entries), { defaultStringType, lineWidth: 0 });

/** The format, the style, the values that the style can hold, and how to write them. */
const STYLES = [
  [
    "dotenv",
    "double quotes",
    /^(?![A-Za-z]:[\r\n])/,
    each((k, v) => `${k}="${v.replace(/["\\]/g, "\\$&").replaceAll("\r", "\\r").replaceAll("\n", "\\n")}"`),
  ],
  ["dotenv", "single quotes", /^[^'\r]*$/, each((k, v) => `export ${k} = '${v}' # note`)],
  ["dotenv", "backticks", /^[^`\r]*$/, each((k, v) => `${k}=\`${v}\``)],
  ["dotenv", "no quotes", /^(?![ \t"'`])(?!.*[ \t](#|$))[^\r\n]*$/s, each((k, v) => `${k}=${v}`)],
  ["dotenv-literal", "as it is", /^[^\r\n]*$/, each((k, v) => `${k}=${v}`)],
  ["json", "strings", /^/, (entries) => `{${each((k, v) => `"${k}": ${quoted(v)},`)(entries)}}`],
  ["yaml", "double quotes", /^/, each((k, v) => `${k}: ${quoted(v)}`)],
  ["yaml", "single quotes", /^[^\r\n]*$/, each((k, v) => `${k}: '${v.replaceAll("'", "''")}'`)],
  ["yaml", "blocks", /^\S[^\r]*(?<=\S\n?)$/, asYaml("BLOCK_LITERAL")],
  ["yaml", "its library's choice", /^\S.*\S$/, asYaml("PLAIN")],
  ["toml", "basic strings", /^/, each((k, v) => `"${k}" = ${quoted(v)}`)],
  ["toml", "multi-line literals", /^(?!.*''')[^\r]*$/s, each((k, v) => `"${k}" = '''\n${v}'''`)],
];

const SAVERS = [
  (text) => text,
  (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`,
  (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r")}`, "utf16le").swap16(),
];

test.each(STYLES)("%s, %s: every value comes back, however the file is saved", (format, _, fits, write) =>
  check(fc.tuple(entriesOf(value.filter((v) => fits.test(v))), fc.constantFrom(...SAVERS)), ([entries, save]) =>
    expectData(renderOne(format, save(write(entries))), entries),
  ),
);

test.each(["json", "yaml", "toml"])("%s: a number keeps its spelling, at the top and nested", (format) =>
  check(fc.stringMatching(/^-?(0|[1-9][0-9]{0,24})(\.[0-9]{1,8})?([eE][-+]?[1-9][0-9]{0,2})?$/), (number) => {
    const text = format === "toml" ? `A = ${number}\nB = [${number}]` : `{"A": ${number}, "B": [${number}]}`;
    return expectData(renderOne(format, text), { A: number, B: `[${number}]` });
  }),
);

test.each(["json", "yaml"])("%s: a nested value is the compact JSON of itself", (format) =>
  check(fc.array(fc.jsonValue({ maxDepth: 4 })), (nested) =>
    expectData(renderOne(format, JSON.stringify({ A: nested }, null, 2)), { A: JSON.stringify(nested) }),
  ),
);

test("a long TOML string, which we decode, is read as the parser reads it", () => {
  const piece = fc.constantFrom(
    ..."\"'\\ \t\n\fanbe#🔑",
    "\\\\",
    "\\\n",
    "\\x41",
    "\\u00e9",
    "\\U0001F511",
    "\\ud800",
    "\\u12",
  );
  return check(
    fc.tuple(fc.constantFrom('"', "'", '"""', "'''"), textOf(piece, 2), textOf(piece, 3)),
    async ([quote, head, tail]) => {
      const text = `A = ${quote}${head}${"z".repeat(1100)}${tail}${quote}\n`;
      const theirs = await Promise.try(() => parseTOML(text).body[0].body[0].value.value).catch(() => "refused");
      const ours = await renderOne("toml", text).then(
        ({ data }) => data.get("A").toString(),
        () => "refused",
      );
      expect(ours).toBe(theirs);
    },
  );
});

test("a glob matches what the same regular expression does", () => {
  const glob = fc.array(fc.constantFrom("a", "b", "*", "?", "[ab]", "[^a]"), { minLength: 1, maxLength: 6 });
  return check(fc.tuple(glob, fc.stringMatching(/^[abc]{1,5}$/)), async ([parts, name]) => {
    const target = { include: [parts.join("")], template: { T: "" } };
    const pattern = new RegExp(`^${parts.join("").replaceAll("*", ".*").replaceAll("?", ".")}$`);
    expect((await renderOne("dotenv", `${name}=1`, { target })).data.has(name)).toBe(pattern.test(name));
  });
});

const FORMATS = ["dotenv", "dotenv-literal", "json", "yaml", "toml", "properties", "ini", "file", "binary"];
const REASONS = ["DecryptionFailed", "ParseFailed", "EmptyDocument", "TooLarge"];

/** The marker cannot be a valid key, so a message may show it only as a key of JSON, YAML or TOML. */
const soup = textOf(
  fc.constantFrom(
    ...PUNCTUATION,
    "MARKEDé",
    "éMARKED",
    "a",
    "1",
    ": ",
    "\nk: ",
    "\nk=",
    '"k":',
    "- ",
    "<<: ",
    "&a ",
    "*a",
    "---\n",
    '"""',
    "[k]\n",
  ),
  12,
);
const opening = fc.constantFrom("", "A=", "A: ", 'A="', "A = [", '{"A":', "A:\n  ");
const noise = fc.oneof(fc.uint8Array({ maxLength: 48 }), {
  weight: 5,
  arbitrary: fc.tuple(opening, soup).map((parts) => parts.join("")),
});

test.each(FORMATS)("%s: any input gives a result or a classed failure, and no message quotes it", (format) =>
  check(noise, async (input) => {
    const outcome = await renderOne(format, input).catch((error) => error);
    if (!outcome.data) {
      expect(outcome).toBeInstanceOf(Failure);
      expect(REASONS).toContain(outcome.reason);
      // That is the last resort, for an error of a parser that we did not foresee.
      expect(outcome.message).not.toContain("The parser could not");
    }
    const key = ["json", "yaml", "toml"].includes(format) ? /(?:the key|not valid:) "(?:[^"\\]|\\.)*"/g : /^$/g;
    expect(JSON.stringify([outcome.message?.replace(key, ""), outcome.warnings])).not.toMatch(/MARKED|[^ -~]/);
  }),
);

test.each([undefined, "windows-1252", "iso-8859-2", "koi8-r", "shift_jis", "utf-16le"])(
  "what a wrong passphrase gives is not %s text",
  (encoding) => {
    for (let seed = 0; seed < 300; seed++) {
      // Six blocks, less the one byte of padding that happened to be valid.
      const garbage = createHash("shake256", { outputLength: 95 }).update(String(seed)).digest();
      expect(() => decodeText(garbage, encoding)).toThrow(/passphrase is wrong/);
    }
  },
);
