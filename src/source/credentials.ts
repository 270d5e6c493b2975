import { type Content, unpackContent } from "../api/content.ts";
import { DEFAULTS } from "../api/defaults.ts";
import { Failure } from "../api/reasons.ts";
import type { Resource } from "../api/resource.ts";
import type { SecretRef, Source, Spec } from "../api/types.ts";
import { markedEncoding, savedText } from "../text/mark.ts";

export interface SecretReader {
  /** Null if there is no such Secret. */
  read(namespace: string, name: string): Promise<{ content: Content } | null>;
}

/** Each is a latin1 string of bytes: unlike a Buffer it compares with `===`, and unlike UTF-8 it loses nothing. */
export interface SourceCredentials {
  token: string;
  passphrase: string;
  /** Nothing if none is named, and empty if its Secret or key is missing. */
  fallback: string | undefined;
  salt: string | undefined;
}

function refsOf(spec: Spec, source: Source): Record<keyof SourceCredentials, SecretRef | undefined> {
  return {
    token: source.accessTokenRef ?? spec.accessTokenRef,
    passphrase: source.passphraseRef ?? spec.passphraseRef,
    fallback: source.fallbackPassphraseRef ?? spec.fallbackPassphraseRef,
    salt: source.encryption?.saltRef,
  };
}

export function credentialSecrets(spec: Spec): string[] {
  return [
    ...new Set(spec.sources.flatMap((source) => Object.values(refsOf(spec, source)).flatMap((ref) => ref?.name ?? []))),
  ];
}

/** Undoes what saving a value to a file adds: a byte-order mark, PowerShell's UTF-16, and trailing line ends. */
export function cleanCredential(base64: string): string {
  let bytes = Buffer.from(base64, "base64");
  const marked = markedEncoding(bytes);
  if (marked === "utf-8") bytes = bytes.subarray(3);
  else if (marked && bytes.length % 2 === 0) bytes = Buffer.from(savedText(bytes));
  let end = bytes.length;
  while (bytes[end - 1] === 10 || bytes[end - 1] === 13) end--;
  return bytes.toString("latin1", 0, end);
}

export async function readCredentials(
  secrets: SecretReader,
  { namespace, spec }: Pick<Resource, "namespace" | "spec">,
): Promise<SourceCredentials[]> {
  const read = async (ref: SecretRef | undefined, what: string, defaultKey: string): Promise<string> => {
    if (!ref)
      throw new Failure("CredentialsNotFound", `No Secret is named for the ${what}. Add its reference to the spec.`);
    const { name, key = defaultKey } = ref;
    const secret = await secrets.read(namespace, name);
    if (!secret)
      throw new Failure(
        "CredentialsNotFound",
        `Secret ${name} does not exist. Create it with the ${what} in the key "${key}".`,
      );
    const value = cleanCredential(unpackContent(secret.content).get(key) ?? "");
    if (!value)
      throw new Failure(
        "CredentialsNotFound",
        `The key "${key}" of Secret ${name} is missing or empty. Put the ${what} there.`,
      );
    return value;
  };
  const all: SourceCredentials[] = [];
  for (const source of spec.sources) {
    const { token, passphrase, fallback, salt } = refsOf(spec, source);
    all.push({
      token: await read(token, "access token", DEFAULTS.tokenKey),
      passphrase: await read(passphrase, "passphrase", DEFAULTS.passphraseKey),
      fallback: fallback && (await read(fallback, "fallback passphrase", DEFAULTS.passphraseKey).catch(asEmpty)),
      salt: salt && (await read(salt, "salt", DEFAULTS.saltKey)),
    });
  }
  return all;
}

/** A rotation ends with the removal of the old passphrase, which must not stop a resource that no longer needs it. */
function asEmpty(error: unknown): string {
  if (error instanceof Failure && error.reason === "CredentialsNotFound") return "";
  throw error;
}
