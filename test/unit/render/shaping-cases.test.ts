import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { failureOf, pairs, renderAll } from "./harness.ts";

const cases = JSON.parse(readFileSync(new URL("../../cases/shaping.json", import.meta.url), "utf8"));

const run = ({ path = "app/doc", source, target, text, base64 }) =>
  renderAll([[{ path, ...source }, text ?? Buffer.from(base64, "base64")]], target);

/** Our words for each cause, so that a case cannot pass by being refused for another. */
const CAUSES = {
  "a section": ["set format: ini"],
  "a second document": ["second YAML document"],
  "a fence": ["fence"],
  "an invalid key": ["key is not valid"],
  "not UTF-8": ["not UTF-8"],
  "missing keys": ["set format: json", "MissingKeys"],
  "an unknown name": ["names no key"],
  "a circle": ["circle"],
};
const VALUES = /\bfig\b|Zq8wT|QUJD|jdbc|DB_PW|PATH/;

test.each(cases.filter((each) => !each.refuse))("$name", async (each) => {
  const { data, warnings } = await run(each);
  if (each.expect) expect(pairs(data)).toEqual(pairs(each.expect));
  else expect(Object.fromEntries(pairs(data).map(([key, text]) => [key, JSON.parse(text)]))).toEqual(each.expectJson);
  if (each.warn || !each.mentions) expect(warnings.map(({ line }) => line)).toEqual(each.warn ?? []);
  const messages = warnings.map(({ message }) => message).join("\n");
  for (const word of each.mentions ?? []) expect(messages).toContain(word);
  expect(messages).not.toMatch(VALUES);
});

test.each(cases.filter((each) => each.refuse))("$name is refused: $refuse", async (each) => {
  const [words, expected = "ParseFailed"] = CAUSES[each.refuse];
  const { reason, message } = await failureOf(run(each));
  for (const word of [words, ...(each.mentions ?? [])]) expect(message).toContain(word);
  if (each.line) expect(message).toContain(`, line ${each.line}: `);
  expect(message).not.toMatch(VALUES);
  expect(message).not.toContain("passphrase");
  expect(reason).toBe(expected);
});
