import { stat } from "node:fs/promises";
import { basename, join, posix } from "node:path";
import { Command, Option } from "commander";
import { DOTENV_NAME } from "../api/defaults.ts";
import { documentPath, resolveAddress } from "../occson/address.ts";
import { encrypt } from "../occson/cipher.ts";
import { errorCode } from "../occson/error-code.ts";
import { replaceFile } from "../occson/replace-file.ts";
import { DocumentExists, MAX_REPLY_BYTES } from "../occson/reply.ts";
import { addClientOptions, type ClientFlags, download, encryptionOf, REMOTE } from "./client.ts";
import { requirePassphrase } from "./credentials.ts";
import { isMissing, withClient } from "./document/connection.ts";
import { tryOpening } from "./document/opening.ts";
import { readInput } from "./input.ts";
import { checkUpload, readText, warn } from "./plaintext.ts";

interface CopyFlags extends ClientFlags {
  force?: boolean;
  binary?: boolean;
  allowEmpty?: boolean;
}

export function command(): Command {
  return addClientOptions(new Command("cp"))
    .description("download and decrypt a document, or encrypt and upload one")
    .argument("<source>", "occson://PATH or a full URL; or a file, or - for standard input")
    .argument("<destination>", "a file, or - for standard output; or occson://PATH or a full URL")
    .option("-f, --force", "overwrite the document if it exists")
    .option("--no-force", "do not overwrite it, which is the default")
    .option("--allow-empty", "let empty standard input replace a document")
    .addOption(new Option("--binary", "the document is not text, so take any bytes").conflicts("encoding"))
    .action((source: string, destination: string, flags: CopyFlags) => {
      if (REMOTE.test(source) === REMOTE.test(destination))
        throw new Error("One side must be a document (occson://… or a full URL), and the other a file or -.");
      // A destination that ends in a slash is a folder. Standard input has no name to take there.
      const inFolder = destination.endsWith("/") && source !== "-";
      if (!REMOTE.test(source))
        return copyUp(source, inFolder ? destination + encodeURIComponent(basename(source)) : destination, flags);
      return copyDown(source, inFolder ? join(destination, posix.basename(documentPath(source))) : destination, flags);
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
  const encryption = encryptionOf(flags);
  const { path } = resolveAddress(address, flags.apiUrl);
  // A command that fails earlier in a pipe leaves empty input, which must not wipe a document.
  const guarded = plaintext.length === 0 && !flags.allowEmpty && (await isPipe(source));
  const force = flags.force && !guarded;
  await withClient(flags, async (client) => {
    const passphrase = await requirePassphrase(flags, { confirm: true });
    const doubt = force ? await doubtAbout(client.downloadEncrypted(address), passphrase, flags) : undefined;
    const content = await encrypt(plaintext, passphrase, encryption);
    await client.uploadEncrypted(address, content, { force }).catch((error: unknown) => {
      if (!(error instanceof DocumentExists)) throw error;
      if (!flags.force) throw new Error(`${path} exists. Pass --force to overwrite it.`);
      throw new Error(`The input is empty, so ${path} was not replaced. To empty it, pass --allow-empty.`);
    });
    if (doubt) warn(doubt);
  });
}

async function isPipe(source: string): Promise<boolean> {
  return ["-", "/dev/stdin"].includes(source) || (await stat(source)).isFIFO();
}

/** The upload does not depend on the old content, so nothing that is found here stops it. */
async function doubtAbout(old: Promise<string>, passphrase: string, flags: CopyFlags): Promise<string | undefined> {
  try {
    const opening = await tryOpening(await old, passphrase, flags);
    if (opening && (opening.isText || flags.binary)) return undefined;
    const finding = opening ? "does not open what this replaced as text" : "does not open what this replaced";
    return `The passphrase ${finding}. If it is mistyped, upload again. To change a passphrase, use "rekey".`;
  } catch (error) {
    return isMissing(error) ? undefined : "What this replaced could not be read, so the passphrase was not checked.";
  }
}
