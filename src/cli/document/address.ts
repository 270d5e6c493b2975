/** The first argument of `get`, `set`, `unset` and `edit`: a document's address, or `odoc/NAME`. */
import type { Command } from "commander";
import { addClientOptions } from "../client.ts";
import { KIND_PREFIX } from "../kubectl/flags.ts";
import { addReleaseOptions } from "../release/flags.ts";
import type { AddressFlags, Use, Work } from "./address-types.ts";

export function addAddressOptions(command: Command): Command {
  return addReleaseOptions(addClientOptions(command))
    .argument("<address>", "occson://PATH, a full URL, or odoc/NAME for the document that a resource reads")
    .option("--source <path>", "with odoc/NAME, which of the resource's sources, if it has several");
}

/** For a resource, `work` gets the address of its document, and flags that open it. */
export async function atAddress<Flags extends AddressFlags>(
  address: string,
  flags: Flags,
  use: Use,
  work: Work<Flags>,
): Promise<void> {
  if (KIND_PREFIX.test(address)) return (await import("./resource.ts")).throughResource(address, flags, use, work);
  if (flags.source !== undefined) throw new Error("--source needs odoc/NAME in place of the address.");
  await work(address, flags);
}
