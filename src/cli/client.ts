/** The client of the commands that decrypt or encrypt, from their flags. */
import { type Command, Option } from "commander";
import { resolveAddress } from "../occson/address.ts";
import { OccsonClient } from "../occson/client.ts";
import { DIGESTS, type Digest, type Encryption, encryptionProblem, SCHEMES, type Scheme } from "../occson/schemes.ts";
import {
  addCredentialOptions,
  type CredentialOptions,
  connectionOf,
  requireAccessToken,
  requirePassphrase,
} from "./credentials.ts";

export interface ClientFlags extends CredentialOptions {
  encoding?: string;
  scheme?: Scheme;
  digest?: Digest;
  iterations?: number;
  salt?: string;
}

/** Tells an address from the name of a file. */
export const REMOTE = /^(occson|https?):\/\//i;

export function addClientOptions(command: Command): Command {
  return addCredentialOptions(command)
    .option("--encoding <label>", "the text's encoding, if not UTF-8 or UTF-16 with a byte-order mark")
    .addOption(new Option("--scheme <name>", "if not BytesToKey, which Occson's clients use").choices(SCHEMES))
    .addOption(new Option("--digest <name>", "if not the scheme's default").choices(DIGESTS))
    .option("--iterations <count>", "rounds of PBKDF2, if not the scheme's default", Number)
    .addOption(new Option("--salt <text>", "the separate salt of IvPrefixed").env("OCCSON_SALT"));
}

/** It refuses bad flags, so call it before asking for a passphrase. */
export function encryptionOf({ scheme, digest, iterations, salt }: ClientFlags): Encryption {
  // The other schemes take a random salt, whatever the environment holds.
  const encryption = { scheme, digest, iterations, salt: scheme === "IvPrefixed" ? salt : undefined };
  const problem = encryptionProblem(encryption);
  if (problem) throw new Error(problem);
  return encryption;
}

export async function download(address: string, flags: ClientFlags): Promise<Buffer> {
  const encryption = encryptionOf(flags);
  resolveAddress(address, flags.apiUrl);
  const accessToken = requireAccessToken(flags);
  const passphrase = await requirePassphrase(flags);
  const client = new OccsonClient({ accessToken, passphrase, encryption, ...connectionOf(flags) });
  return client.download(address).finally(() => client.close());
}
