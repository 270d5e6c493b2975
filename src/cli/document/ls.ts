import { Command } from "commander";
import { addCredentialOptions, type CredentialOptions } from "../credentials.ts";
import { outputOption, printRows } from "../table.ts";
import { withClient } from "./connection.ts";

export function command(): Command {
  return addCredentialOptions(new Command("ls"))
    .description("list the documents of a self-hosted store")
    .argument("[prefix]", "only paths that start with this: occson://PATH or a full URL")
    .option("--removed", "list the removed documents that can be restored")
    .addOption(outputOption())
    .action(async (prefix: string | undefined, flags: CredentialOptions & { removed?: boolean; output?: string }) => {
      const documents = await withClient(flags, (client) => client.list(prefix, { removed: flags.removed }));
      printRows(documents, "documents", flags.output);
    });
}
