/** The schemes of encryption and their settings. Nothing here needs Node, so the web app's editor shares it. */

export const SCHEMES = ["BytesToKey", "PBKDF2", "IvPrefixed"] as const;
export const DIGESTS = ["md5", "sha1", "sha256", "sha384", "sha512"] as const;
export type Scheme = (typeof SCHEMES)[number];
export type Digest = (typeof DIGESTS)[number];

/** Strings count as their UTF-8 bytes. */
export type Bytes = string | Uint8Array;

export interface Encryption {
  /** Default: `BytesToKey`, which Occson's clients use. */
  scheme?: Scheme;
  /** Default: `md5` for BytesToKey, `sha256` for PBKDF2, `sha512` for IvPrefixed. */
  digest?: Digest;
  /** At most a million. Default: 10,000 for PBKDF2, 100,000 for IvPrefixed. */
  iterations?: number;
  /** IvPrefixed's separate salt. The other schemes keep theirs in the ciphertext: give 8 bytes to fix it when encrypting. */
  salt?: Bytes;
}

export const SCHEME_DEFAULTS = {
  BytesToKey: { digest: "md5", iterations: 1 },
  PBKDF2: { digest: "sha256", iterations: 10_000 },
  IvPrefixed: { digest: "sha512", iterations: 100_000 },
} as const;

const MAX_ITERATIONS = 1_000_000;
export const KEY_BYTES = 32;
export const BLOCK_BYTES = 16;

/** What is wrong with the settings, if anything is. */
export function encryptionProblem({ scheme = "BytesToKey", digest, iterations, salt }: Encryption): string | undefined {
  if (!SCHEMES.includes(scheme)) return `The scheme must be one of ${SCHEMES.join(", ")}.`;
  if (digest !== undefined && !DIGESTS.includes(digest)) return `The digest must be one of ${DIGESTS.join(", ")}.`;
  if (scheme === "IvPrefixed" && salt == null) return "The scheme IvPrefixed needs a salt.";
  if (iterations === undefined) return undefined;
  if (scheme === "BytesToKey" && iterations !== 1) return "Iterations need the scheme PBKDF2 or IvPrefixed.";
  if (!Number.isInteger(iterations) || iterations < 1 || iterations > MAX_ITERATIONS)
    return "Iterations must be a whole number from 1 to a million.";
  return undefined;
}
