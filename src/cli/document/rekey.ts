import { Command } from "commander";
import { documentPath, resolveAddress, resolveRoot, withPath } from "../../occson/address.ts";
import { encrypt } from "../../occson/cipher.ts";
import type { StoreClient } from "../../occson/store-client.ts";
import { DocumentChanged, StoreRequired } from "../../occson/store-reply.ts";
import { addClientOptions, type ClientFlags, encryptionOf } from "../client.ts";
import { requireNewPassphrase, requirePassphrase } from "../credentials.ts";
import { warn } from "../plaintext.ts";
import { choose } from "./choose.ts";
import { withClient } from "./connection.ts";
import { tryOpening } from "./opening.ts";
import { purge } from "./purge.ts";
import { counted, messageOf, report } from "./report.ts";

interface RekeyFlags extends ClientFlags {
  prefix?: string;
  binary?: boolean;
  purge?: boolean;
}

interface Rotation {
  client: StoreClient;
  flags: RekeyFlags;
  oldPassphrase: string;
  newPassphrase: string;
}

const MAX_TRIES = 5;

export function command(): Command {
  return addClientOptions(new Command("rekey"))
    .description("encrypt documents under OCCSON_NEW_PASSPHRASE, or under one that is typed twice")
    .argument("[addresses...]", "occson://PATH or full URLs")
    .option("--prefix <path>", "every document in this folder; needs a self-hosted store")
    .option("--binary", "take documents that are not text too")
    .option("--purge", "then delete the earlier versions, which the old passphrase still opens")
    .option("--no-purge", "keep them, without asking")
    .action((given: string[], flags: RekeyFlags) => withClient(flags, (client) => rekey(client, given, flags)));
}

async function rekey(client: StoreClient, given: string[], flags: RekeyFlags): Promise<void> {
  encryptionOf(flags);
  const addresses = await findAddresses(client, given, flags);
  const inStore: string[] = [];
  for (const address of addresses) {
    if (await client.isStore(address)) inStore.push(address);
    else if (flags.purge) throw new StoreRequired(resolveRoot(address, flags.apiUrl));
  }
  const oldPassphrase = await requirePassphrase(flags);
  const newPassphrase = await requireNewPassphrase();
  if (newPassphrase === oldPassphrase) throw new Error("The new passphrase is the old one. Nothing was uploaded.");
  if (/[\r\n]$/.test(newPassphrase))
    throw new Error("The new passphrase ends in a line end, which the operator would drop. Nothing was uploaded.");

  const rotation = { client, flags, oldPassphrase, newPassphrase };
  await openAll(addresses, rotation);
  await writeAll(addresses, rotation);
  if (inStore.length > 0) await offerPurge(inStore, rotation);
}

async function findAddresses(client: StoreClient, given: string[], { prefix, apiUrl }: RekeyFlags): Promise<string[]> {
  if ((prefix === undefined) === (given.length === 0))
    throw new Error("Name documents, or give --prefix, but not both.");
  if (prefix === undefined)
    return [...new Map(given.map((address) => [resolveAddress(address, apiUrl).url, address])).values()];
  // An unset variable in a script must not take in the whole workspace.
  if (prefix === "") throw new Error("The prefix is empty. For every document, write --prefix /.");
  const paths = await pathsUnder(client, prefix, { removed: false });
  if (paths.length === 0) throw new Error(`There is no document under ${documentPath(prefix)}.`);
  return paths.map((path) => withPath(prefix, path));
}

/** Only whole parts of a path count: `shop` must not take in `shopping`, which may be another team's. */
async function pathsUnder(client: StoreClient, prefix: string, options: { removed: boolean }): Promise<string[]> {
  const folder = documentPath(prefix).replace(/\/?$/, "/");
  return (await client.list(prefix, options)).map(({ path }) => path).filter((path) => `${path}/`.startsWith(folder));
}

async function openAll(addresses: readonly string[], rotation: Rotation): Promise<void> {
  let failures = 0;
  for (const [index, address] of addresses.entries()) {
    try {
      await open(address, rotation);
      progress(index, addresses, "opens");
    } catch (error) {
      failures++;
      progress(index, addresses, `does not open. ${messageOf(error)}`);
    }
  }
  if (failures > 0) throw new Error(`${counted(failures, "document")} did not open, so none was changed.`);
}

async function writeAll(addresses: readonly string[], rotation: Rotation): Promise<void> {
  for (const [index, address] of addresses.entries()) {
    const written = await write(address, rotation).catch((error: unknown) => {
      const state = `${index} of ${addresses.length} are done. Run the same command again for the rest.`;
      throw new Error(`${documentPath(address)}: ${messageOf(error)} ${state}`);
    });
    progress(index, addresses, written ? "is rekeyed" : "already has the new passphrase");
  }
}

function progress(index: number, addresses: readonly string[], what: string): void {
  report(`[${index + 1}/${addresses.length}] ${documentPath(addresses[index] ?? "")} ${what}`);
}

/** `plaintext` is absent if the document already has the new passphrase, as after a run that was killed. */
async function open(address: string, rotation: Rotation): Promise<{ encrypted: string; plaintext?: Buffer }> {
  const { client, flags, oldPassphrase, newPassphrase } = rotation;
  const encrypted = await client.downloadEncrypted(address);
  const withOld = await tryOpening(encrypted, oldPassphrase, flags);
  const withNew = await tryOpening(encrypted, newPassphrase, flags);
  const byText = !flags.binary || withOld?.isText || withNew?.isText;
  const [isOld, isNew] = [withOld, withNew].map((opening) => Boolean(byText ? opening?.isText : opening));
  if (isOld && isNew)
    throw new Error('Both passphrases seem to open it, so it cannot tell which is right. Upload it again with "cp".');
  if (isOld || isNew) return { encrypted, plaintext: isOld ? withOld?.plaintext : undefined };
  if (withOld || withNew)
    throw new Error("It is not text: the passphrase is wrong, or it needs --binary or --encoding.");
  throw new Error("It has another passphrase, scheme or digest.");
}

/** It opens the document anew, so a save since the first reading is kept, and only one document is in memory. */
async function write(address: string, rotation: Rotation): Promise<boolean> {
  for (let tries = 1; ; tries++) {
    const { encrypted, plaintext } = await open(address, rotation);
    if (!plaintext) return false;
    try {
      await rotation.client.replaceEncrypted(address, encrypted, await encryptUnmistakably(plaintext, rotation));
      return true;
    } catch (error) {
      if (!(error instanceof DocumentChanged) || tries === MAX_TRIES) throw error;
    }
  }
}

/** Draws salts until the old passphrase fails outright, so that a second run can never mistake the result. */
async function encryptUnmistakably(
  plaintext: Buffer,
  { flags, oldPassphrase, newPassphrase }: Rotation,
): Promise<string> {
  for (;;) {
    const content = await encrypt(plaintext, newPassphrase, encryptionOf(flags));
    if (!(await tryOpening(content, oldPassphrase, flags))) return content;
  }
}

async function offerPurge(addresses: readonly string[], { client, flags }: Rotation): Promise<void> {
  if (flags.purge === undefined)
    report("The old passphrase still opens the earlier versions. After a leak, purge them.");
  const wanted = flags.purge ?? (await choose("Keep them", "Purge them for good")) === "Purge them for good";
  if (!wanted) return report("The earlier versions are kept. To delete them, run this again with --purge.");
  for (const address of addresses) await purge(client, address);
  // They are all that is left of those documents, so deleting them is not ours to decide.
  for (const path of flags.prefix === undefined ? [] : await pathsUnder(client, flags.prefix, { removed: true }))
    warn(`${path} was removed, and its versions are kept. To delete them, use "versions --purge".`);
}
