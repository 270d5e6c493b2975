/** The Occson gem's flags and variables, for every command that reads or writes a document. */
import { type Command, Option } from "commander";
import { DEFAULT_API_URL } from "../occson/address.ts";
import type { StoreClientOptions } from "../occson/store-client.ts";
import { askHidden } from "./prompt.ts";

export interface CredentialOptions {
  accessToken?: string;
  passphrase?: string;
  apiUrl: string;
  tlsServerName?: string;
  /** It has no flag: it is set for a store that was found in a cluster. */
  ca?: string;
}

export function addCredentialOptions(command: Command): Command {
  return command
    .addOption(new Option("-a, --access-token <token>", "the access token").env("OCCSON_ACCESS_TOKEN"))
    .addOption(new Option("-p, --passphrase <text>", "the passphrase; asked for if missing").env("OCCSON_PASSPHRASE"))
    .addOption(new Option("--api-url <url>", "where occson:// leads").env("OCCSON_API_URL").default(DEFAULT_API_URL))
    .addOption(
      new Option("--tls-server-name <name>", "the name in the server's certificate, if not the URL's host").env(
        "OCCSON_TLS_SERVER_NAME",
      ),
    )
    .configureOutput({
      // A misspelt `--passphrase=…` must not put its value into a CI log.
      outputError: (text, write) => write(text.replace(/(unknown option '(?:--[^=']*=|-[^-])).+'/s, "$1…'")),
    });
}

/** How a client reaches the server. */
export function connectionOf({
  apiUrl,
  tlsServerName,
  ca,
}: CredentialOptions): Omit<StoreClientOptions, "accessToken"> {
  return { apiUrl, tlsServerName: tlsServerName || undefined, ca, proxyEnv: process.env };
}

export function requireAccessToken({ accessToken }: CredentialOptions): string {
  if (!accessToken) throw new Error("No access token. Set OCCSON_ACCESS_TOKEN, or pass --access-token.");
  return accessToken;
}

/** The given passphrase, or one typed without echo. With `confirm`, for encrypting, it is typed twice and not empty. */
export async function requirePassphrase(options: CredentialOptions, { confirm = false } = {}): Promise<string> {
  const passphrase = options.passphrase ?? (await ask("Passphrase", confirm));
  if (passphrase === undefined) throw new Error("No passphrase. Set OCCSON_PASSPHRASE, or pass --passphrase.");
  return confirm ? fitToEncrypt(passphrase) : passphrase;
}

/** The passphrase that `rekey` changes to. It has no flag, because other users of the machine can see flags. */
export async function requireNewPassphrase(): Promise<string> {
  const passphrase = process.env.OCCSON_NEW_PASSPHRASE ?? (await ask("New passphrase", true));
  if (passphrase === undefined) throw new Error("No new passphrase. Set OCCSON_NEW_PASSPHRASE.");
  return fitToEncrypt(passphrase);
}

export function fitToEncrypt(passphrase: string): string {
  // An unset variable in a script must not publish a document that anyone can read.
  if (passphrase === "") throw new Error("The passphrase is empty. Nothing was uploaded.");
  // Node has already replaced the bytes that were not UTF-8, so no other client would derive the same key.
  if (passphrase.includes("\uFFFD")) throw new Error("The passphrase is not valid UTF-8. Nothing was uploaded.");
  return passphrase;
}

async function ask(what: string, twice: boolean): Promise<string | undefined> {
  const [first, second] = (await askHidden(twice ? [`${what}: `, `${what} again: `] : [`${what}: `])) ?? [];
  if (twice && first !== second) throw new Error("The passphrases differ. Nothing was uploaded.");
  return first;
}
