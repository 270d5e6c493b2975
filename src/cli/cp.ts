import { basename } from "node:path";
import { Command, Option } from "commander";
import { DOTENV_NAME } from "../api/defaults.ts";
import { documentPath } from "../occson/address.ts";
import { errorCode } from "../occson/error-code.ts";
import { replaceFile } from "../occson/replace-file.ts";
import { DocumentExists, MAX_REPLY_BYTES } from "../occson/reply.ts";
import { addClientOptions, type ClientFlags, download, openClient } from "./client.ts";
import { readInput } from "./input.ts";
import { checkUpload, readText } from "./plaintext.ts";

interface CopyFlags extends ClientFlags {
  force?: boolean;
  binary?: boolean;
}

const REMOTE = /^(occson|https?):\/\//i;

export function command(): Command {
  return addClientOptions(new Command("cp"))
    .description("download and decrypt a document, or encrypt and upload one")
    .argument("<source>", "occson://PATH or a full URL; or a file, or - for standard input")
    .argument("<destination>", "a file, or - for standard output; or occson://PATH or a full URL")
    .option("-f, --force", "overwrite the document if it exists")
    .option("--no-force", "do not overwrite it, which is the default")
    .addOption(new Option("--binary", "the document is not text, so take any bytes").conflicts("encoding"))
    .action((source: string, destination: string, flags: CopyFlags) => {
      if (REMOTE.test(source) === REMOTE.test(destination))
        throw new Error("One side must be a document (occson://… or a full URL), and the other a file or -.");
      return REMOTE.test(source) ? copyDown(source, destination, flags) : copyUp(source, destination, flags);
    });
}

async function copyDown(address: string, destination: string, flags: CopyFlags): Promise<void> {
  const plaintext = await download(address, flags);
  if (!flags.binary) readText(plaintext, flags.encoding, "If it is binary, pass --binary.");
  if (destination === "-" || destination === "/dev/stdout") {
    process.stdout.write(plaintext);
    return;
  }
  try {
    await replaceFile(destination, async (file) => {
      await file.writeFile(plaintext);
      if ((await file.stat()).isFile()) await file.sync();
    });
  } catch (error) {
    throw new Error(`Cannot write ${destination} (${errorCode(error)}).`);
  }
}

async function copyUp(source: string, address: string, flags: CopyFlags): Promise<void> {
  // Read first, so that a program that feeds us and asks its own questions has finished with the terminal.
  const plaintext = await readInput(source, MAX_REPLY_BYTES);
  if (plaintext.length > MAX_REPLY_BYTES)
    throw new Error(`${source} is too large: encrypted, it must fit in 4 MiB. Split it.`);
  const dotenv = DOTENV_NAME.test(documentPath(address)) || DOTENV_NAME.test(basename(source));
  if (!flags.binary) checkUpload(plaintext, flags.encoding, dotenv);
  const client = await openClient(address, flags, { confirm: true });
  try {
    await client.upload(address, plaintext, { force: flags.force });
  } catch (error) {
    if (error instanceof DocumentExists)
      throw new Error(`${documentPath(address)} exists. Pass --force to overwrite it.`);
    throw error;
  } finally {
    client.close();
  }
}
