/** One source: from its plaintext to entries under their final names. */
import { formatOf } from "../api/defaults.ts";
import { Failure } from "../api/reasons.ts";
import type { Source } from "../api/types.ts";
import { documentPath } from "../occson/address.ts";
import type { Value } from "./bytes.ts";
import { expand } from "./expand.ts";
import { guessFormat } from "./guess-format.ts";
import { MAX_DOCUMENT_BYTES } from "./limits.ts";
import { parseText } from "./parse.ts";
import type { Lookup, Parsed } from "./parsed.ts";
import { renamed } from "./rename.ts";
import { decodeText, looksMislabelled } from "./text.ts";

const OR_OPTIONAL = "If the Secret may lose this document's keys, set optional.";

/** `earlier` gives the keys of the sources before this one, for `expand`. */
export async function readSource(
  source: Source,
  plaintext: Uint8Array | undefined,
  earlier: Lookup = () => undefined,
): Promise<Parsed<Value>> {
  if (plaintext === undefined && !source.optional)
    throw new Failure("DocumentNotFound", `The document does not exist. Upload it. ${OR_OPTIONAL}`);
  if (plaintext === undefined) return { entries: [], warnings: [] };
  if (plaintext.length > MAX_DOCUMENT_BYTES)
    throw new Failure("TooLarge", "The document is over 3 MiB, and a Secret holds 1 MiB. Split it.");

  const parsed = await parse(source, plaintext, earlier);
  if (parsed.entries.length > 0) return renamed(source, parsed);
  if (source.optional) return parsed;
  const chosen = source.select ? "What select leads to" : source.document && `YAML document ${source.document}`;
  const what = (plaintext.length > 0 && chosen) || "The document";
  throw new Failure("EmptyDocument", `${what} is empty or has no entries. Fill it. ${OR_OPTIONAL}`);
}

async function parse(source: Source, bytes: Uint8Array, earlier: Lookup): Promise<Parsed<Value>> {
  const format = formatOf(source);
  if (format === "binary") return whole(source, bytes, bytes.length === 0);
  const text = decodeText(bytes, source.encoding);
  if (format === "file") return doubtWhole(source, text, whole(source, bytes, text === ""));

  const parsed = await parseText(text, format, source);
  if (looksMislabelled(bytes, source.encoding))
    parsed.warnings.unshift({
      message: `The document looks like UTF-8, but was read as ${source.encoding}. If it is UTF-8, remove encoding.`,
    });
  return source.expand ? { ...parsed, ...expand(parsed, earlier) } : parsed;
}

function whole({ key, path }: Source, value: Uint8Array, empty: boolean): Parsed<Value> {
  return { entries: empty ? [] : [{ key: key ?? documentPath(path).split("/").at(-1) ?? "", value }], warnings: [] };
}

/** A `key`, or the name of a typed Secret's key, shows as well as `format` does that one file is meant. */
function doubtWhole({ format, key }: Source, text: string, parsed: Parsed<Value>): Parsed<Value> {
  const name = parsed.entries[0]?.key ?? "";
  if (format || key || name === ".dockerconfigjson" || name === ".dockercfg") return parsed;
  const guess = guessFormat(text, name);
  if (!guess) return parsed;
  const advice = `The document has no format, so all of it became one key. For a key for each entry, set format: ${guess}. To keep it whole, set format: file.`;
  return { ...parsed, advice, warnings: [{ key: name, message: advice }] };
}
