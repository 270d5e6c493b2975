import { Command } from "commander";
import { Failure } from "../../api/reasons.ts";
import type { Format } from "../../api/types.ts";
import { documentPath } from "../../occson/address.ts";
import { decrypt } from "../../occson/cipher.ts";
import { MAX_REPLY_BYTES } from "../../occson/reply.ts";
import type { Value } from "../../render/bytes.ts";
import { compareKeys, type KeyChange } from "../../render/edit/compare.ts";
import { isSecretKey } from "../../render/keys.ts";
import { type Entry, inSource } from "../../render/parsed.ts";
import { readSource } from "../../render/source.ts";
import { decodeText } from "../../render/text.ts";
import { addClientOptions, type ClientFlags, encryptionOf, REMOTE } from "../client.ts";
import { requirePassphrase } from "../credentials.ts";
import { readInput } from "../input.ts";
import { readText } from "../plaintext.ts";
import { withClient } from "./connection.ts";
import { formatByName, formatOption } from "./format.ts";
import { report } from "./report.ts";

interface DiffFlags extends ClientFlags {
  format?: Format;
  reveal?: boolean;
  exitCode?: boolean;
}

interface Side {
  /** A document's path or a file's name. */
  name: string;
  address?: string;
  version?: number;
}

const SIGNS = { added: "+", changed: "~", removed: "-" };

export function command(): Command {
  return addClientOptions(new Command("diff"))
    .description("list the keys that differ between two documents, files or versions")
    .argument("<a>", "occson://PATH or a full URL, with @N after it for version N; or a file, or - for standard input")
    .argument("<b>", "the same, for the newer side")
    .addOption(formatOption("binary"))
    .option("--reveal", "show the values too")
    .option("--exit-code", "exit 2 if they differ")
    .action(diff);
}

async function diff(a: string, b: string, flags: DiffFlags): Promise<void> {
  if (a === "-" && b === "-") throw new Error("Only one side can be standard input.");
  const sides = [sideOf(a), sideOf(b)];
  // A name such as `prod` or `-` says nothing, so it takes the other side's format.
  const shared = sides.map(({ name }) => formatByName(name)).find(Boolean) ?? "file";
  const formats = sides.map(({ name }) => flags.format ?? formatByName(name) ?? shared);
  const plaintexts = await load(sides, flags);
  const [before = [], after = []] = await Promise.all(
    sides.map((side, at) => entriesOf(side, plaintexts[at], formats[at], flags)),
  );
  const changes = compareKeys(before, after);
  for (const change of changes) process.stdout.write(`${describe(change, flags)}\n`);
  if (changes.length === 0) report("No key differs.");
  else if (flags.exitCode) process.exitCode = 2;
}

function sideOf(argument: string): Side {
  if (!REMOTE.test(argument)) return { name: argument };
  const [, address = argument, version] = /^(.*)@(\d+)$/s.exec(argument) ?? [];
  return { name: documentPath(address), address, version: version === undefined ? undefined : Number(version) };
}

/** Two files need neither a token nor a passphrase. */
async function load(sides: readonly Side[], flags: DiffFlags): Promise<Buffer[]> {
  const plaintexts: Buffer[] = [];
  let passphrase: string | undefined;
  for (const { name, address, version } of sides) {
    if (address === undefined) {
      plaintexts.push(await readInput(name, MAX_REPLY_BYTES));
      continue;
    }
    const encrypted = await withClient(flags, (client) => client.downloadEncrypted(address, { version }));
    passphrase ??= await requirePassphrase(flags);
    const plaintext = await decrypt(encrypted, passphrase, encryptionOf(flags)).catch(blame({ name, version }));
    if (flags.format !== "binary") readText(plaintext, flags.encoding, "If it is binary, pass --format binary.");
    plaintexts.push(plaintext);
  }
  return plaintexts;
}

async function entriesOf(
  side: Side,
  bytes: Buffer | undefined,
  format: Format | undefined,
  { encoding }: DiffFlags,
): Promise<Entry<Value>[]> {
  const source = { path: side.name, format, encoding, optional: true, key: "content", flatten: "." };
  return (await readSource(source, bytes).catch(blame(side))).entries;
}

function blame({ name, version }: Side): (error: unknown) => never {
  return (error) => {
    // A parser's own error may quote the document.
    const failure = error instanceof Failure ? error : new Failure("ParseFailed", "The parser could not read it.");
    throw inSource(version === undefined ? name : `${name}@${version}`, failure);
  };
}

function describe({ key, change, before, after }: KeyChange, { reveal, encoding }: DiffFlags): string {
  // What is not a valid key may be a piece of a value.
  const hidden = reveal ? quote(key) : `(the key on line ${(after ?? before)?.line})`;
  const heading = `${SIGNS[change]} ${isSecretKey(key) ? key : hidden}`;
  if (!reveal) return heading;
  const values = [before, after].flatMap((entry) => (entry ? [show(entry.value, encoding)] : []));
  return `${heading}: ${values.join(" -> ")}`;
}

function show(value: Value, encoding: string | undefined): string {
  try {
    return quote(typeof value === "string" ? value : decodeText(value, encoding));
  } catch {
    return `(${value.length} bytes)`;
  }
}

/** Escapes also what a terminal would not show, since two values may differ in nothing else. */
function quote(text: string): string {
  const escaped = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;
  return JSON.stringify(text).replace(/(?! )[\p{Cc}\p{Cf}\p{Z}]/gu, escaped);
}
