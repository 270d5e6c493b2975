import { Command } from "commander";
import { missingKey } from "../../render/edit/dotenv.ts";
import { DIALECTS, printWarnings } from "../plaintext.ts";
import { atAddress } from "./address.ts";
import { TextDocument, withClient } from "./connection.ts";
import { addEntryOptions, dialectOf, type EntryFlags, READS_ENTRIES } from "./entries.ts";

export function command(): Command {
  return addEntryOptions(new Command("get"))
    .description("print one value of a .env document, and a line end")
    .argument("<key>", "the value's key")
    .action((address: string, key: string, flags: EntryFlags) =>
      atAddress(address, flags, READS_ENTRIES, (...found) => get(key, ...found)),
    );
}

async function get(key: string, address: string, flags: EntryFlags): Promise<false> {
  const parse = DIALECTS[dialectOf(address, flags)];
  const { text } = await withClient(flags, (client) => new TextDocument(client, address, flags).read());
  const { entries, warnings } = parse(text);
  const entry = entries.find((it) => it.key === key);
  if (!entry) throw missingKey(key);
  printWarnings(warnings.filter(({ line }) => line === entry.line));
  process.stdout.write(`${entry.value}\n`);
  return false;
}
