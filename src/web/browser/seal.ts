/** Holds a locked editor's work in memory. Unlike the documents' cipher, this one always notices a wrong passphrase. */
import { gcm } from "@noble/ciphers/aes.js";
import { hkdf } from "@noble/hashes/hkdf.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { randomBytes, utf8ToBytes } from "@noble/hashes/utils.js";
import { fromBase64, toBase64 } from "./bytes.ts";

/** Gives the function that opens `value` again. That function holds neither the value nor the passphrase. */
export function seal<Value>(value: Value, passphrase: string): (passphrase: string) => Value {
  const json = JSON.stringify(value, (_, each) => (each instanceof Uint8Array ? { base64: toBase64(each) } : each));
  const nonce = randomBytes(12);
  return opener(cipherFor(passphrase, nonce).encrypt(utf8ToBytes(json)), nonce);
}

function opener<Value>(sealed: Uint8Array, nonce: Uint8Array): (passphrase: string) => Value {
  return (passphrase) => {
    try {
      const json = new TextDecoder().decode(cipherFor(passphrase, nonce).decrypt(sealed));
      return JSON.parse(json, (_, each) => (typeof each?.base64 === "string" ? fromBase64(each.base64) : each));
    } catch {
      throw new Error("That is not the passphrase with which the document was open.");
    }
  };
}

/** Stretching the key would protect nothing: the document itself offers a faster way to try passphrases. */
const cipherFor = (passphrase: string, nonce: Uint8Array): ReturnType<typeof gcm> =>
  gcm(hkdf(sha256, utf8ToBytes(passphrase), nonce, undefined, 32), nonce);
