import { Command } from "commander";
import { documentPath } from "../../occson/address.ts";
import { addCredentialOptions, type CredentialOptions } from "../credentials.ts";
import { withClient } from "./connection.ts";
import { report } from "./report.ts";

export function command(): Command {
  return addCredentialOptions(new Command("rm"))
    .description("remove a document from a self-hosted store, which keeps its versions")
    .argument("<address>", "occson://PATH or a full URL")
    .action(async (address: string, flags: CredentialOptions) => {
      await withClient(flags, (client) => client.remove(address));
      report(`Removed ${documentPath(address)}. Its versions are kept, so "restore" can bring it back.`);
    });
}
