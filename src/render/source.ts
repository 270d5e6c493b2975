/** One source: from its plaintext to entries under their final names. */
import { formatOf } from "../api/defaults.ts";
import { Failure } from "../api/reasons.ts";
import type { Format, Source } from "../api/types.ts";
import { documentPath } from "../occson/address.ts";
import type { Value } from "./bytes.ts";
import { parseDotenv, parseDotenvLiteral } from "./dotenv.ts";
import { withInvisibleHint } from "./invisible.ts";
import { isSecretKey, nameKey } from "./keys.ts";
import { MAX_DOCUMENT_BYTES } from "./limits.ts";
import { type Entry, type Parsed, refusal } from "./parsed.ts";
import { decodeText, looksMislabelled } from "./text.ts";
import { entriesOf } from "./tree.ts";

const TREE_PARSERS = {
  json: async () => (await import("./json.ts")).parseJson,
  yaml: async () => (await import("./yaml.ts")).parseYaml,
  toml: async () => (await import("./toml.ts")).parseToml,
};

export async function readSource(source: Source, plaintext: Uint8Array | undefined): Promise<Parsed<Value>> {
  if (plaintext === undefined && !source.optional)
    throw new Failure("DocumentNotFound", "The document does not exist. Upload it, or set optional.");
  if (plaintext === undefined) return { entries: [], warnings: [] };
  if (plaintext.length > MAX_DOCUMENT_BYTES)
    throw new Failure("TooLarge", "The document is over 3 MiB, and a Secret holds 1 MiB. Split it.");

  const parsed = await parse(source, plaintext);
  if (parsed.entries.length === 0 && !source.optional)
    throw new Failure("EmptyDocument", "The document is empty or has no entries. Fill it, or set optional.");
  return parsed.entries.length > 0 && (source.rename || source.prefix) ? renamed(source, parsed) : parsed;
}

async function parse(source: Source, bytes: Uint8Array): Promise<Parsed<Value>> {
  const format = formatOf(source);
  if (format === "binary") return whole(source, bytes, bytes.length === 0);
  const text = decodeText(bytes, source.encoding);
  if (format === "file") return whole(source, bytes, text === "");

  const parsed = await parseText(text, format, source.flatten).catch((error: unknown) => {
    throw withInvisibleHint(error, text);
  });
  if (looksMislabelled(bytes, source.encoding))
    parsed.warnings.unshift({
      message: `The document looks like UTF-8, but was read as ${source.encoding}. If it is UTF-8, remove encoding.`,
    });
  return parsed;
}

async function parseText(text: string, format: Exclude<Format, "file" | "binary">, flatten?: string): Promise<Parsed> {
  if (format === "dotenv") return parseDotenv(text);
  if (format === "dotenv-literal") return parseDotenvLiteral(text);
  const { root, warnings } = (await TREE_PARSERS[format]())(text);
  const entries = entriesOf(root, flatten);
  if (flatten) requireDistinct(entries);
  return { entries, warnings };
}

function whole({ key, path }: Source, value: Uint8Array, empty: boolean): Parsed<Value> {
  return { entries: empty ? [] : [{ key: key ?? documentPath(path).split("/").at(-1) ?? "", value }], warnings: [] };
}

/** All of `rename` applies at once, so two keys can swap names. */
function renamed({ rename = {}, prefix = "" }: Source, parsed: Parsed<Value>): Parsed<Value> {
  const names = new Map(Object.entries(rename));
  const unused = new Set(names.keys());
  const entries = parsed.entries.map(({ key, value, line, path = key }) => {
    unused.delete(key);
    // A prefix must not make a key of nothing.
    const name = names.get(key) ?? key;
    return { key: name && prefix + name, value, line, path };
  });
  requireDistinct(entries, names);
  const notes = Array.from(unused, (key) => ({
    message: `rename names ${nameKey(key)} that the document lacks. Correct or remove that entry.`,
  }));
  return { entries, warnings: [...parsed.warnings, ...notes] };
}

function requireDistinct(entries: readonly Entry<Value>[], named: ReadonlyMap<string, string> = new Map()): void {
  const describe = ({ path = "", line }: Entry<Value>): string =>
    `${isSecretKey(path) || named.has(path) ? path : "the key"} (line ${line})`;
  const seen = new Map<string, Entry<Value>>();
  for (const entry of entries) {
    const earlier = seen.get(entry.key);
    if (earlier) {
      const both = `${describe(earlier)} and ${describe(entry)}`;
      const name = isSecretKey(entry.key) ? entry.key : "the same key";
      throw refusal(entry.line, `Both ${both} become ${name}. Change one of them, or flatten or rename otherwise.`);
    }
    seen.set(entry.key, entry);
  }
}
