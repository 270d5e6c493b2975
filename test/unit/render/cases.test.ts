import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { failureOf, PATH, pairs, renderOne } from "./harness.ts";

// Imported as a module, the file would lose its `__proto__` key.
const cases = JSON.parse(readFileSync(new URL("../../cases/formats.json", import.meta.url), "utf8"));

const run = ({ format, encoding, text, base64 }) =>
  renderOne(format, text ?? Buffer.from(base64, "base64"), { encoding });

/** Our words for each cause, so that a case cannot pass by being refused for another. */
const CAUSES = {
  "empty document": ["no entries", "EmptyDocument"],
  "a control character": ["control character"],
  "a byte of another encoding": ["name its encoding"],
  "UTF-16 with no mark": ["encoding utf-16le"],
  "Windows path in double quotes": ["Windows path"],
  "text after closing quote": ["follows the closing quote"],
  "unterminated quote": ["never closes"],
  "unquoted multi-line PEM": ["PEM block"],
  "looks like wrapped base64": ["wrapped base64"],
  "not KEY=value": ["not KEY=value"],
  "invalid Secret key": [/key is not valid|not KEY=value/],
  "duplicate key": [/repeats the key|defined again/],
  "syntax error": [/not valid (JSON|YAML|TOML)/],
  "lone surrogate": ["surrogate"],
  "top level is not a mapping": ["not a mapping"],
  "unused anchor on a scalar": ["no alias uses"],
  "unknown alias": ["no anchor before it"],
  "value starts with #": ["in place of a value"],
  "more than one document": ["second YAML document"],
  "recursive alias": ["inside its own anchor"],
  "unknown tag": ["unknown tag"],
  "binary tag": ["!!binary"],
  "flow entry with no colon": ["no colon"],
  "key is a collection": ["list or a mapping"],
  "bad merge": ["merge key"],
};
const VALUES = /plum|fig\b|north|MDEy|HASŁO/;

test.each(cases.filter((each) => each.expect))("$name", async (each) => {
  const { data, warnings } = await run(each);
  expect(pairs(data)).toEqual(pairs(each.expect));
  expect(warnings.map(({ source, line }) => [source, line])).toEqual((each.warn ?? []).map((line) => [PATH, line]));
  for (const { message } of warnings) expect(message).not.toMatch(VALUES);
});

test.each(cases.filter((each) => !each.expect))("$name is refused: $refuse", async (each) => {
  const [words, expected = "ParseFailed"] = CAUSES[each.refuse];
  const { reason, message } = await failureOf(run(each));
  const [, place, problem] = /^(.*?): (.*)$/.exec(message);
  expect(problem).toMatch(words);
  expect(problem).not.toMatch(VALUES);
  expect(place).toBe(`Source ${PATH}${each.line ? `, line ${each.line}` : ""}`);
  expect(reason).toBe(expected);
});
