/** What `get`, `set` and `unset` share. */
import { setTimeout } from "node:timers/promises";
import { type Command, Option } from "commander";
import { documentPath } from "../../occson/address.ts";
import { DocumentChanged } from "../../occson/store-reply.ts";
import { encodeLike } from "../../render/edit/encode.ts";
import { DIALECTS, type Dialect } from "../plaintext.ts";
import { addAddressOptions } from "./address.ts";
import type { AddressFlags, Use } from "./address-types.ts";
import { TextDocument, withClient } from "./connection.ts";
import { formatByName } from "./format.ts";

/** Each round has a winner, so this many commands can change one document at once. */
const MAX_TRIES = 20;

export interface EntryFlags extends AddressFlags {
  format?: Dialect;
  create?: boolean;
}

export const READS_ENTRIES: Use = { writes: false, takes: (format) => format in DIALECTS };
export const CHANGES_ENTRIES: Use = { ...READS_ENTRIES, writes: true };

export function addEntryOptions(command: Command): Command {
  return addAddressOptions(command).addOption(
    new Option("--format <name>", "dotenv-literal knows no quotes; default: dotenv").choices(Object.keys(DIALECTS)),
  );
}

/** A TOML or INI file can pass for a .env, and would then get values that are not valid in it. */
export function dialectOf(address: string, { format }: EntryFlags): Dialect {
  const path = documentPath(address);
  const named = formatByName(path) ?? "dotenv";
  if (format === undefined && named !== "dotenv")
    throw new Error(`By its name ${path} is ${named}, not a .env. Use "edit" or "cp", or pass --format dotenv.`);
  return format ?? "dotenv";
}

export function valuesOf(text: string, dialect: Dialect): Map<string, string> {
  return new Map(DIALECTS[dialect](text).entries.map(({ key, value }) => [key, value]));
}

/**
 * Saves what `change` makes of the document's text, and gives the text before and after. If someone saves meanwhile,
 * the change is made again on their text, unless they changed one of `keys`.
 */
export function changeEntries(
  address: string,
  flags: EntryFlags,
  keys: readonly string[],
  change: (text: string, dialect: Dialect) => string,
): Promise<{ before: string; after: string }> {
  const dialect = dialectOf(address, flags);
  return withClient(flags, async (client) => {
    const document = new TextDocument(client, address, flags);
    let first: Map<string, string> | undefined;
    for (let tries = 1; ; tries++) {
      const snapshot = await document.read();
      const values = valuesOf(snapshot.text, dialect);
      first ??= values;
      const contested = keys.find((key) => values.get(key) !== first?.get(key));
      const after = change(snapshot.text, dialect);
      const result = { before: snapshot.text, after };
      if (after === snapshot.text) return result;
      if (contested)
        throw new Error(`Someone changed ${contested} in ${document.path} meanwhile, so nothing was saved.`);
      try {
        await document.save(snapshot, encodeLike(snapshot.bytes, after, flags.encoding));
        return result;
      } catch (error) {
        if (!(error instanceof DocumentChanged) || tries === MAX_TRIES) throw error;
        await setTimeout(Math.random() * 20 * tries);
      }
    }
  });
}
