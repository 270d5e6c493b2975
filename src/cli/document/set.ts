import { Command } from "commander";
import { documentPath } from "../../occson/address.ts";
import { MAX_REPLY_BYTES } from "../../occson/reply.ts";
import { locateDotenv, parseDotenv } from "../../render/dotenv.ts";
import { setEntry } from "../../render/edit/dotenv.ts";
import { isSecretKey } from "../../render/keys.ts";
import { decodeText } from "../../render/text.ts";
import { readInput } from "../input.ts";
import { withWaitFlags } from "../kubectl/follow.ts";
import { printWarnings, warn } from "../plaintext.ts";
import { askHidden } from "../prompt.ts";
import { atAddress } from "./address.ts";
import { addEntryOptions, CHANGES_ENTRIES, changeEntries, dialectOf, type EntryFlags } from "./entries.ts";
import { counted, report } from "./report.ts";

export function command(): Command {
  return withWaitFlags(addEntryOptions(new Command("set")))
    .description("add or change entries of a .env document, and leave the rest as it is")
    .argument("<entries...>", "KEY=VALUE, or one KEY with --stdin")
    .option("--stdin", "read the value from standard input, less one final line end")
    .option("--create", "make the document if it does not exist")
    .action(async (address: string, args: string[], flags: EntryFlags & { stdin?: boolean }) => {
      const values = flags.stdin ? await fromInput(args) : fromArguments(args);
      await atAddress(address, flags, CHANGES_ENTRIES, (...found) => set(values, ...found));
    });
}

async function set(values: ReadonlyMap<string, string>, address: string, flags: EntryFlags): Promise<boolean> {
  const keys = [...values.keys()];
  const { before, after } = await changeEntries(address, flags, keys, (text, dialect) =>
    [...values].reduce((changed, [key, value]) => setEntry(changed, key, value, dialect), text),
  );
  if (after === before) {
    report(`${documentPath(address)} already has that, so nothing was uploaded.`);
    return false;
  }
  if (dialectOf(address, flags) === "dotenv") warnOfDoubts(before, after, keys);
  report(`Set ${counted(keys.length, "key")} in ${documentPath(address)}.`);
  return true;
}

/** An argument in the wrong form may be a value, so messages give only its place. */
function fromArguments(args: readonly string[]): Map<string, string> {
  const values = new Map<string, string>();
  for (const [index, argument] of args.entries()) {
    const equals = argument.indexOf("=");
    const key = argument.slice(0, Math.max(equals, 0));
    if (!isSecretKey(key)) throw new Error(`Entry ${index + 1} is not KEY=VALUE. ${KEY_RULE}`);
    if (values.has(key)) throw new Error(`${key} is given twice.`);
    // Node has already replaced the bytes that were not UTF-8.
    if (argument.includes("\uFFFD")) throw new Error(`The value of ${key} is not valid UTF-8.`);
    values.set(key, argument.slice(equals + 1));
  }
  return values;
}

async function fromInput([key = "", ...more]: readonly string[]): Promise<Map<string, string>> {
  if (more.length > 0 || !isSecretKey(key)) throw new Error(`With --stdin, give one key and no value. ${KEY_RULE}`);
  const text = process.stdin.isTTY ? (await askHidden([`Value of ${key}: `]))?.[0] : await readPiped();
  // A command that failed earlier in a pipe must not blank the value.
  if (!text) throw new Error(`Standard input is empty, so nothing was saved. To set an empty value, write ${key}=.`);
  return new Map([[key, text.replace(/\r?\n$/, "")]]);
}

async function readPiped(): Promise<string> {
  const bytes = await readInput("-", MAX_REPLY_BYTES);
  if (bytes.length > MAX_REPLY_BYTES) throw new Error("The value is too large: a Secret holds 1 MiB.");
  try {
    return decodeText(bytes);
  } catch {
    throw new Error("Standard input is not UTF-8 text, or has a control character. Encode it as base64.");
  }
}

function warnOfDoubts(before: string, after: string, keys: readonly string[]): void {
  const { entries, warnings } = parseDotenv(after);
  const lines = new Set(entries.filter(({ key }) => keys.includes(key)).map(({ line }) => line));
  printWarnings(warnings.filter(({ line }) => lines.has(line)));
  // A document that had quotes already is not meant for a reader that keeps them.
  if (quotedKeys(before).length > 0) return;
  for (const key of quotedKeys(after))
    warn(`${key} needed quotes, which Occson's gem and "run" keep. For those, set it with --format dotenv-literal.`);
}

function quotedKeys(text: string): string[] {
  return locateDotenv(text).flatMap(({ key, valueStart }) => (/["'`]/.test(text.charAt(valueStart)) ? [key] : []));
}

const KEY_RULE = "A key has only letters, digits, -, _ and dots.";
