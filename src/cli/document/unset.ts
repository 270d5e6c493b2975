import { Command } from "commander";
import { documentPath } from "../../occson/address.ts";
import { unsetEntry } from "../../render/edit/dotenv.ts";
import { withWaitFlags } from "../kubectl/follow.ts";
import { warn } from "../plaintext.ts";
import { atAddress } from "./address.ts";
import { addEntryOptions, CHANGES_ENTRIES, changeEntries, dialectOf, type EntryFlags, valuesOf } from "./entries.ts";
import { counted, report } from "./report.ts";

export function command(): Command {
  return withWaitFlags(addEntryOptions(new Command("unset")))
    .description("remove entries from a .env document, and leave the rest as it is")
    .argument("<keys...>", "the keys to remove")
    .action((address: string, keys: string[], flags: EntryFlags) =>
      atAddress(address, flags, CHANGES_ENTRIES, (...found) => unset([...new Set(keys)], ...found)),
    );
}

async function unset(keys: string[], address: string, flags: EntryFlags): Promise<true> {
  const { after } = await changeEntries(address, flags, keys, (text, dialect) =>
    keys.reduce((changed, key) => unsetEntry(changed, key, dialect), text),
  );
  if (valuesOf(after, dialectOf(address, flags)).size === 0)
    warn("The document has no entries left. The operator refuses it unless its source is optional.");
  report(`Removed ${counted(keys.length, "key")} from ${documentPath(address)}.`);
  return true;
}
