/** Every scheme is a header of 16 bytes, then AES-256-CBC. The header is `Salted__` and a salt, or IvPrefixed's IV. */
import {
  type Cipheriv,
  createCipheriv,
  createDecipheriv,
  createSecretKey,
  type Decipheriv,
  randomBytes,
} from "node:crypto";
import { Failure } from "../api/reasons.ts";
import { deriveKeyAndIv, requireBytes } from "./keys.ts";
import { BLOCK_BYTES, type Bytes, type Encryption, encryptionProblem } from "./schemes.ts";

export const HEADER_BYTES = 16;
const MAGIC = "Salted__";
const SALT_BYTES = 8;
const ALGORITHM = "aes-256-cbc";

export function undecryptable(message: string): Failure {
  return new Failure("DecryptionFailed", message);
}

export async function startEncrypting(
  passphrase: Bytes,
  encryption: Encryption,
): Promise<{ header: Buffer; cipher: Cipheriv }> {
  const problem = encryptionProblem(encryption);
  if (problem) throw new RangeError(problem);
  const salt = Buffer.from(requireBytes(encryption.salt ?? randomBytes(SALT_BYTES), "salt"));
  const ivPrefixed = encryption.scheme === "IvPrefixed";
  if (!ivPrefixed && salt.length !== SALT_BYTES) throw new RangeError("The salt must have 8 bytes.");
  const { key, iv } = await deriveKeyAndIv(passphrase, salt, encryption);
  const header = ivPrefixed ? randomBytes(HEADER_BYTES) : Buffer.concat([Buffer.from(MAGIC), salt]);
  return { header, cipher: createCipheriv(ALGORITHM, key, ivPrefixed ? header : iv) };
}

export function checkHeader(header: Buffer, encryption: Encryption): void {
  const problem = encryptionProblem(encryption);
  if (problem) throw undecryptable(problem);
  if (encryption.scheme !== "IvPrefixed" && header.toString("latin1", 0, MAGIC.length) !== MAGIC)
    throw undecryptable(
      "The document has no Salted__ header, so it is not encrypted, or in another scheme. Upload it with an Occson client, or name its scheme.",
    );
}

/** `length` counts the header too. */
export function checkLength(length: number): void {
  if (length <= HEADER_BYTES || length % BLOCK_BYTES !== 0)
    throw undecryptable("The ciphertext is cut short or damaged: it is not a whole number of blocks. Upload it again.");
}

/** Takes a header that `checkHeader` has passed. */
export async function startDecrypting(header: Buffer, passphrase: Bytes, encryption: Encryption): Promise<Decipheriv> {
  const separateSalt = encryption.scheme === "IvPrefixed" ? encryption.salt : undefined;
  const { key, iv } = await deriveKeyAndIv(passphrase, separateSalt ?? header.subarray(MAGIC.length), encryption);
  // Given bare bytes, Node throws and catches two errors to learn that they are no key object.
  return createDecipheriv(ALGORITHM, createSecretKey(key), separateSalt === undefined ? iv : header);
}

export function finishDecrypting(decipher: Decipheriv): Buffer {
  try {
    return decipher.final();
  } catch {
    throw undecryptable(
      "The document does not decrypt: the passphrase is wrong, or it was encrypted with another scheme or digest. Check both.",
    );
  }
}
