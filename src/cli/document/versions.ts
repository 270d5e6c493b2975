import { Command } from "commander";
import type { Version } from "../../occson/store-types.ts";
import { addCredentialOptions, type CredentialOptions } from "../credentials.ts";
import { outputOption, printRows } from "../table.ts";
import { withClient } from "./connection.ts";
import { purge } from "./purge.ts";

export function command(): Command {
  return addCredentialOptions(new Command("versions"))
    .description("list or purge a document's versions in a self-hosted store")
    .argument("<address>", "occson://PATH or a full URL")
    .option("--purge", "delete every version but the current one, for good")
    .addOption(outputOption().conflicts("purge"))
    .action((address: string, flags: CredentialOptions & { purge?: boolean; output?: string }) =>
      withClient(flags, async (client) => {
        // Also before a purge, which must not report success for a mistyped path.
        const versions = await client.versions(address);
        if (flags.purge) await purge(client, address);
        else printRows(flags.output ? versions : versions.map(rowOf), "versions", flags.output);
      }),
    );
}

function rowOf({ version, current, saved_at, token_id, token_label, bytes, restored_from }: Version): object {
  const notes = [current && "current", restored_from !== null && `restored from ${restored_from}`];
  return { version, saved_at, by: token_label || token_id, bytes, note: notes.filter(Boolean).join(", ") };
}
