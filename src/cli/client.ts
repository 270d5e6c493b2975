/** The client of `cp` and `run`, from their flags. */
import { type Command, Option } from "commander";
import { resolveAddress } from "../occson/address.ts";
import { OccsonClient } from "../occson/client.ts";
import { DIGESTS, type Digest, encryptionProblem, SCHEMES, type Scheme } from "../occson/schemes.ts";
import { addCredentialOptions, type CredentialOptions, requireAccessToken, requirePassphrase } from "./credentials.ts";

export interface ClientFlags extends CredentialOptions {
  encoding?: string;
  scheme?: Scheme;
  digest?: Digest;
  iterations?: number;
  salt?: string;
}

export function addClientOptions(command: Command): Command {
  return addCredentialOptions(command)
    .option("--encoding <label>", "the text's encoding, if not UTF-8 or UTF-16 with a byte-order mark")
    .addOption(new Option("--scheme <name>", "if not BytesToKey, which Occson's clients use").choices(SCHEMES))
    .addOption(new Option("--digest <name>", "if not the scheme's default").choices(DIGESTS))
    .option("--iterations <count>", "rounds of PBKDF2, if not the scheme's default", Number)
    .addOption(new Option("--salt <text>", "the separate salt of IvPrefixed").env("OCCSON_SALT"));
}

/** Refuses bad flags before it asks for a passphrase. The caller closes the client. */
export async function openClient(address: string, flags: ClientFlags, { confirm = false } = {}): Promise<OccsonClient> {
  const { apiUrl, scheme, digest, iterations } = flags;
  // The other schemes take a random salt, whatever the environment holds.
  const encryption = { scheme, digest, iterations, salt: scheme === "IvPrefixed" ? flags.salt : undefined };
  const problem = encryptionProblem(encryption);
  if (problem) throw new Error(problem);
  resolveAddress(address, apiUrl);
  const accessToken = requireAccessToken(flags);
  const passphrase = await requirePassphrase(flags, { confirm });
  return new OccsonClient({ accessToken, passphrase, apiUrl, encryption, proxyEnv: process.env });
}

export async function download(address: string, flags: ClientFlags): Promise<Buffer> {
  const client = await openClient(address, flags);
  return client.download(address).finally(() => client.close());
}
