/** From a document's text to its entries, in any format that has entries: `document`, `select` and `flatten`. */
import type { Source } from "../api/types.ts";
import { documentPath } from "../occson/address.ts";
import { parseDotenv, parseDotenvLiteral } from "./dotenv.ts";
import { JAVA_ESCAPES } from "./dotenv-value.ts";
import { type EntryFormat, guessFormat } from "./guess-format.ts";
import { withHints } from "./hints.ts";
import { byLine, LineFailure, type Parsed, withAdvice } from "./parsed.ts";
import { requireDistinct } from "./rename.ts";
import { select } from "./select.ts";
import { entriesOf, type ParsedTree } from "./tree.ts";

/** A parser is loaded when a source first needs it. */
const TREE_PARSERS = {
  json: async () => (await import("./json.ts")).parseJson,
  yaml: async () => (await import("./yaml.ts")).parseYaml,
  toml: async () => (await import("./toml.ts")).parseToml,
  ini: async () => (await import("./ini.ts")).parseIni,
} satisfies Record<string, () => Promise<(text: string, document?: number) => ParsedTree>>;

/** A refused document is parsed a second time only if that is quick. */
const MAX_RETRIED_CHARACTERS = 256 * 1024;

export async function parseText(text: string, format: EntryFormat, source: Source): Promise<Parsed> {
  try {
    return withFormatDoubts(await parseAs(text, format, source), text, format, source.path);
  } catch (error) {
    if (!(error instanceof LineFailure) || error.reason !== "ParseFailed") throw error;
    const better = await workingFormat(text, format, source.path);
    throw withAdvice(withHints(error, text), better && formatAdvice(better));
  }
}

async function parseAs(text: string, format: EntryFormat, source: Source): Promise<Parsed> {
  if (format === "dotenv") return parseDotenv(text);
  if (format === "dotenv-literal") return parseDotenvLiteral(text);
  if (format === "properties") return (await import("./properties.ts")).parseProperties(text);
  const { root, warnings } = (await TREE_PARSERS[format]())(text, source.document);
  const parsed = entriesOf(root && source.select ? select(root, source.select) : root, source.flatten);
  if (source.flatten) requireDistinct(source, parsed.entries);
  return { entries: parsed.entries, warnings: [...warnings, ...parsed.warnings].sort(byLine) };
}

const formatAdvice = (format: EntryFormat): string =>
  `The document looks like ${format}. If it is, set format: ${format}.`;

/** Another format that the document looks like, and in which it does parse. */
async function workingFormat(text: string, format: EntryFormat, path: string): Promise<EntryFormat | undefined> {
  const guess = text.length > MAX_RETRIED_CHARACTERS ? undefined : guessFormat(text, documentPath(path));
  if (guess === undefined || guess === format) return undefined;
  for (const other of guess === "toml" && format !== "ini" ? ([guess, "ini"] as const) : [guess]) {
    const parsed = await parseAs(text, other, { path }).catch(() => undefined);
    if (parsed) return other;
  }
  return undefined;
}

/** The line-based formats accept much that was written for another. */
function withFormatDoubts(parsed: Parsed, text: string, format: EntryFormat, path: string): Parsed {
  if (format.startsWith("dotenv") && /\.properties$/i.test(path)) {
    const doubted = parsed.entries.filter(({ value, quote }) => value.includes("\\") || (quote && format === "dotenv"));
    const warnings = parsed.warnings
      .filter(({ message }) => message !== JAVA_ESCAPES)
      .concat(doubted.map(({ key, line }) => ({ key, line, message: JAVA_ESCAPES })));
    return { ...parsed, warnings: warnings.sort(byLine) };
  }
  if (format !== "properties" && format !== "ini") return parsed;
  const guess = guessFormat(text, "");
  if (!guess || !readsOtherwise(text, guess, format)) return parsed;
  const advice = formatAdvice(guess);
  return { ...parsed, advice, warnings: [{ message: advice }, ...parsed.warnings] };
}

/** Flat YAML and a plain .env mean the same in both formats. */
function readsOtherwise(text: string, guess: EntryFormat, format: "properties" | "ini"): boolean {
  if (guess === "yaml") return /:[ \t]*\r?\n[ \t]+\S/.test(text);
  if (guess === "dotenv") return /^export[ \t]+\w+=/m.test(text);
  return guess === "json" || (format === "properties" && guess !== "properties");
}
