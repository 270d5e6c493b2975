/** The schemes of src/occson for a browser. WebCrypto has no MD5, and exists only on HTTPS and localhost. */
import { cbc } from "@noble/ciphers/aes.js";
import { md5, sha1 } from "@noble/hashes/legacy.js";
import { pbkdf2Async } from "@noble/hashes/pbkdf2.js";
import { sha256, sha384, sha512 } from "@noble/hashes/sha2.js";
import { concatBytes, randomBytes, utf8ToBytes } from "@noble/hashes/utils.js";
import { BLOCK_BYTES, type Encryption, encryptionProblem, KEY_BYTES, SCHEME_DEFAULTS } from "../../occson/schemes.ts";
import { fromBase64, sameBytes, toBase64 } from "./bytes.ts";

/** All that it takes to open a document. Only IvPrefixed has a `salt` of its own. */
export interface Credentials {
  passphrase: string;
  encryption: Omit<Encryption, "salt"> & { salt?: string };
}

const HASHES = { md5, sha1, sha256, sha384, sha512 };
const MAGIC = utf8ToBytes("Salted__");
const SALT_BYTES = 8;

/** A document's `encrypted_content`, with a new random salt or IV. */
export async function encrypt(plaintext: Uint8Array, credentials: Credentials): Promise<string> {
  const ivPrefixed = credentials.encryption.scheme === "IvPrefixed";
  const header = ivPrefixed ? randomBytes(BLOCK_BYTES) : concatBytes(MAGIC, randomBytes(SALT_BYTES));
  const ciphertext = (await cipherFor(header, credentials)).encrypt(plaintext);
  return ivPrefixed ? `${toBase64(header)}.${toBase64(ciphertext)}` : toBase64(concatBytes(header, ciphertext));
}

/** About one wrong passphrase in 256 gives garbage and no error, since the format has no integrity check. */
export async function decrypt(content: string, credentials: Credentials): Promise<Uint8Array> {
  const bytes = credentials.encryption.scheme === "IvPrefixed" ? readIvPrefixed(content) : readSalted(content);
  if (bytes.length <= BLOCK_BYTES || bytes.length % BLOCK_BYTES !== 0)
    throw new Error("The ciphertext is cut short or damaged. Restore an earlier version, or upload it again.");
  const cipher = await cipherFor(bytes.subarray(0, BLOCK_BYTES), credentials);
  try {
    return cipher.decrypt(bytes.subarray(BLOCK_BYTES));
  } catch {
    throw new Error("The passphrase is wrong, or the document was encrypted with another scheme or digest.");
  }
}

/** The other schemes cannot be told from one another by their ciphertext. */
export const looksIvPrefixed = (content: string): boolean => content.includes(".");

function readSalted(content: string): Uint8Array {
  const bytes = fromBase64(content);
  if (bytes && sameBytes(bytes.subarray(0, MAGIC.length), MAGIC)) return bytes;
  throw new Error("The document has no Salted__ header, so it is not encrypted, or it is in the scheme IvPrefixed.");
}

function readIvPrefixed(content: string): Uint8Array {
  const parts = content.split(".", 3);
  const [iv, ciphertext] = parts.map(fromBase64);
  if (parts.length === 2 && iv?.length === BLOCK_BYTES && ciphertext) return concatBytes(iv, ciphertext);
  throw new Error("The document is not in the scheme IvPrefixed. Choose another scheme.");
}

async function cipherFor(header: Uint8Array, { passphrase, encryption }: Credentials): Promise<ReturnType<typeof cbc>> {
  const problem = encryptionProblem(encryption);
  if (problem) throw new Error(problem);
  const { scheme = "BytesToKey" } = encryption;
  const { digest = SCHEME_DEFAULTS[scheme].digest, iterations = SCHEME_DEFAULTS[scheme].iterations } = encryption;
  const [hash, secret, length] = [HASHES[digest], utf8ToBytes(passphrase), KEY_BYTES + BLOCK_BYTES];
  const salt = scheme === "IvPrefixed" ? utf8ToBytes(encryption.salt ?? "") : header.subarray(MAGIC.length);

  let derived: Uint8Array = new Uint8Array();
  if (scheme === "BytesToKey") {
    // This is OpenSSL's EVP_BytesToKey with one round.
    while (derived.length < length)
      derived = concatBytes(derived, hash(concatBytes(derived.subarray(-hash.outputLen), secret, salt)));
  } else {
    derived = await pbkdf2Async(hash, secret, salt, { c: iterations, dkLen: length });
  }
  return cbc(derived.subarray(0, KEY_BYTES), scheme === "IvPrefixed" ? header : derived.subarray(KEY_BYTES, length));
}
