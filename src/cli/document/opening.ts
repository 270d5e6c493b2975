/** The cipher has no integrity check, so whether a passphrase is right can only be judged by what comes out. */
import { Failure } from "../../api/reasons.ts";
import { decrypt } from "../../occson/cipher.ts";
import { decodeText } from "../../render/text.ts";
import { type ClientFlags, encryptionOf } from "../client.ts";

export interface Opening {
  plaintext: Buffer;
  /** Text proves the passphrase. One wrong passphrase in 256 gives other bytes. */
  isText: boolean;
}

/** Nothing if the passphrase is certainly wrong. */
export async function tryOpening(
  encrypted: string,
  passphrase: string,
  flags: ClientFlags,
): Promise<Opening | undefined> {
  try {
    const plaintext = await decrypt(encrypted, passphrase, encryptionOf(flags));
    return { plaintext, isText: isText(plaintext) || isText(plaintext, flags.encoding) };
  } catch (error) {
    if (error instanceof Failure) return undefined;
    throw error;
  }
}

function isText(bytes: Buffer, encoding?: string): boolean {
  try {
    decodeText(bytes, encoding);
    return true;
  } catch {
    return false;
  }
}
