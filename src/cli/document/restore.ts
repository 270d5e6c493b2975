import { Command, InvalidArgumentError } from "commander";
import { documentPath } from "../../occson/address.ts";
import { addClientOptions, type ClientFlags, encryptionOf } from "../client.ts";
import { warn } from "../plaintext.ts";
import { withClient } from "./connection.ts";
import { tryOpening } from "./opening.ts";
import { report } from "./report.ts";

export function command(): Command {
  return addClientOptions(new Command("restore"))
    .description("save an earlier version of a document as its newest, in a self-hosted store")
    .argument("<address>", "occson://PATH or a full URL")
    .requiredOption("--version <number>", 'the version, as "versions" lists it', parseVersion)
    .action((address: string, flags: ClientFlags & { version: number }) =>
      withClient(flags, async (client) => {
        const { version, passphrase } = flags;
        encryptionOf(flags);
        const encrypted = await client.downloadEncrypted(address, { version });
        const saved = await client.restore(address, version);
        report(`Restored version ${version} of ${documentPath(address)} as version ${saved}.`);
        // A restore needs no passphrase, so none is asked for.
        if (passphrase !== undefined && !(await tryOpening(encrypted, passphrase, flags)))
          warn('The passphrase does not open that version. If it dates from before a "rekey", rekey it again.');
      }),
    );
}

function parseVersion(text: string): number {
  if (!/^[1-9]\d{0,14}$/.test(text)) throw new InvalidArgumentError("It must be a whole number from 1.");
  return Number(text);
}
