/** Seeded entries with awkward values, and the files that `target.files` makes of them. */
import fc from "fast-check";
import { renderOne } from "./harness.ts";

export const SAMPLING = { seed: 20_262, numRuns: Number(process.env.PROPERTY_RUNS ?? 300) };

const character = fc.oneof(
  { weight: 5, arbitrary: fc.constantFrom(..."\"'`\\#$=:;,.-_*&!|>?%@~{}[]()<+/ \t\n") },
  { weight: 6, arbitrary: fc.constantFrom(..."nrtuxC019eé🔑\u00a0\u2028\ufeff") },
  fc.oneof(fc.string({ unit: "binary", minLength: 1, maxLength: 1 }), fc.constantFrom(..."\r\f\x1b\x85")),
);
const value = fc.oneof(
  { weight: 9, arbitrary: fc.string({ unit: character, maxLength: 8 }) },
  fc.constantFrom("007", "no", "null", "~", "=", "${A}", "C:\\new", "-----BEGIN X-----", "Zq8w".repeat(16)),
);
const name = fc.oneof(fc.stringMatching(/^K[A-Z0-9_]{0,6}$/), fc.constantFrom("__proto__", "no", "QUI", "e1"));
const oddName = fc.oneof({ weight: 3, arbitrary: name }, fc.constantFrom("a b", "#a", "!", "a:b=", "<<", "1.0", "é\\"));

/** Each sample has its entries, and either the file and its warnings or the failure. */
export async function writtenFiles(format) {
  const entry = fc.tuple(format === "dotenv" ? name : oddName, value);
  const samples = fc.sample(fc.uniqueArray(entry, { minLength: 1, maxLength: 3, selector: ([key]) => key }), SAMPLING);
  const target = { exclude: ["*"], files: [{ key: "file", format }] };
  const files = [];
  for (const entries of samples) {
    const json = JSON.stringify(Object.fromEntries(entries)).replace(
      /[\x7f-\x9f]/g,
      (c) => `\\u00${c.charCodeAt(0).toString(16)}`,
    );
    const outcome = await renderOne("json", json, { target }).catch((error) => error);
    const warnings = outcome.warnings?.filter(({ message }) => message.startsWith("File "));
    files.push(
      outcome.data ? { entries, text: String(outcome.data.get("file")), warnings } : { entries, failure: outcome },
    );
  }
  return files;
}
