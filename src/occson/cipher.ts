/**
 * Encrypts and decrypts whole documents. The format has no integrity check: about one wrong passphrase in 256
 * decrypts to garbage without an error, so check that the result is what you expect.
 */
import {
  checkHeader,
  checkLength,
  finishDecrypting,
  HEADER_BYTES,
  startDecrypting,
  startEncrypting,
  undecryptable,
} from "./envelope.ts";
import { requireBytes } from "./keys.ts";
import type { Bytes, Encryption } from "./schemes.ts";

export type { Encryption };

/** The bytes that `openssl enc` writes. For IvPrefixed, the IV and then the ciphertext. */
export async function encryptBytes(plaintext: Bytes, passphrase: Bytes, encryption: Encryption = {}): Promise<Buffer> {
  const { header, cipher } = await startEncrypting(passphrase, encryption);
  return Buffer.concat([header, cipher.update(requireBytes(plaintext, "plaintext")), cipher.final()]);
}

/** The reverse of `encryptBytes`. Rejects with a `Failure` whose reason is `DecryptionFailed`. */
export async function decryptBytes(
  encrypted: Uint8Array,
  passphrase: Bytes,
  encryption: Encryption = {},
): Promise<Buffer> {
  const header = Buffer.from(encrypted.subarray(0, HEADER_BYTES));
  checkHeader(header, encryption);
  checkLength(encrypted.length);
  const decipher = await startDecrypting(header, passphrase, encryption);
  return Buffer.concat([decipher.update(encrypted.subarray(HEADER_BYTES)), finishDecrypting(decipher)]);
}

/** A document's `encrypted_content`. */
export async function encrypt(plaintext: Bytes, passphrase: Bytes, encryption: Encryption = {}): Promise<string> {
  const bytes = await encryptBytes(plaintext, passphrase, encryption);
  if (encryption.scheme !== "IvPrefixed") return bytes.toString("base64");
  return `${bytes.toString("base64", 0, HEADER_BYTES)}.${bytes.toString("base64", HEADER_BYTES)}`;
}

/** The reverse of `encrypt`. Rejects with a `Failure` whose reason is `DecryptionFailed`. */
export async function decrypt(
  encryptedContent: string,
  passphrase: Bytes,
  encryption: Encryption = {},
): Promise<Buffer> {
  const bytes = encryption.scheme === "IvPrefixed" ? readIvPrefixed(encryptedContent) : readBase64(encryptedContent);
  if (bytes) return decryptBytes(bytes, passphrase, encryption);
  throw undecryptable(
    encryption.scheme === "IvPrefixed"
      ? "The document is not base64(iv).base64(ciphertext) with an IV of 16 bytes. Check its scheme."
      : "The document is not base64, so it is not encrypted, or in another scheme. Upload it with an Occson client, or name its scheme.",
  );
}

/** Buffer.from skips what it does not know, so the text is checked first. OpenSSL wraps its lines. */
function readBase64(text: string): Buffer | undefined {
  const compact = text.replace(/[ \t\r\n]+/g, "");
  return /[^A-Za-z0-9+/=]|=[^=]|===/.test(compact) ? undefined : Buffer.from(compact, "base64");
}

function readIvPrefixed(text: string): Buffer | undefined {
  const parts = text.split(".", 3);
  const [iv, ciphertext] = parts.map(readBase64);
  return parts.length === 2 && iv?.length === HEADER_BYTES && ciphertext ? Buffer.concat([iv, ciphertext]) : undefined;
}
