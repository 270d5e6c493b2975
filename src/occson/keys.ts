/** From a passphrase to an AES-256 key, in each scheme. */
import { createHash, pbkdf2 } from "node:crypto";
import { promisify } from "node:util";
import {
  BLOCK_BYTES,
  type Bytes,
  type Digest,
  type Encryption,
  encryptionProblem,
  KEY_BYTES,
  SCHEME_DEFAULTS,
} from "./schemes.ts";

/** Node's own error would quote a passphrase of the wrong type, such as a number. */
export function requireBytes(value: Bytes, what: string): Bytes {
  if (typeof value === "string" || ArrayBuffer.isView(value)) return value;
  throw new TypeError(`The ${what} must be a string or a Uint8Array.`);
}

/**
 * The key, and the IV that goes with it. IvPrefixed takes only the key, and keeps a random IV in the ciphertext.
 * PBKDF2 runs off the event loop.
 */
export async function deriveKeyAndIv(
  passphrase: Bytes,
  salt: Bytes,
  encryption: Omit<Encryption, "salt"> = {},
): Promise<{ key: Buffer; iv: Buffer }> {
  const problem = encryptionProblem({ ...encryption, salt });
  if (problem) throw new RangeError(problem);
  requireBytes(passphrase, "passphrase");
  requireBytes(salt, "salt");
  const { scheme = "BytesToKey" } = encryption;
  const { digest = SCHEME_DEFAULTS[scheme].digest, iterations = SCHEME_DEFAULTS[scheme].iterations } = encryption;
  const length = KEY_BYTES + BLOCK_BYTES;
  const bytes =
    scheme === "BytesToKey"
      ? bytesToKey(passphrase, salt, digest, length)
      : await promisify(pbkdf2)(passphrase, salt, iterations, length, digest);
  return { key: bytes.subarray(0, KEY_BYTES), iv: bytes.subarray(KEY_BYTES, length) };
}

/** OpenSSL's EVP_BytesToKey with one round. */
function bytesToKey(passphrase: Bytes, salt: Bytes, digest: Digest, length: number): Buffer {
  let block: Buffer = Buffer.alloc(0);
  let bytes = block;
  while (bytes.length < length) {
    block = createHash(digest).update(block).update(passphrase).update(salt).digest();
    bytes = Buffer.concat([bytes, block]);
  }
  return bytes;
}
