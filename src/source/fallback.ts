/** Chooses between a source's passphrase and its fallback. The cipher has no integrity check, so only text can decide. */
import { Failure } from "../api/reasons.ts";
import { decodeText } from "../render/text.ts";

export interface Opened {
  plaintext: Buffer;
  /** What the status should say about the fallback. */
  warning?: string;
}

/** How surely a plaintext came from the right passphrase, from least to most. */
const GARBAGE = 0;
const FLAWED_TEXT = 1;
/** In an encoding such as windows-1252 most bytes are text, so short garbage can get this far. */
const TEXT_IN_NAMED_ENCODING = 2;
const UNICODE_TEXT = 3;

/** Each of the two functions decrypts the document with one of the passphrases. */
export async function openWithFallback(
  withPassphrase: () => Promise<Buffer>,
  withFallback: () => Promise<Buffer>,
  encoding: string | undefined,
): Promise<Opened> {
  const first = await attempt(withPassphrase, encoding);
  if (first.plaintext && first.rank === UNICODE_TEXT) return { plaintext: first.plaintext };
  const second = await attempt(withFallback, encoding);
  if (second.plaintext && second.rank > first.rank) return { plaintext: second.plaintext, warning: IN_USE };
  if (!first.plaintext || first.rank === GARBAGE)
    throw new Failure("DecryptionFailed", `Neither passphraseRef nor fallbackPassphraseRef opens it. ${first.cause}`);
  if (second.rank === first.rank && !second.plaintext?.equals(first.plaintext))
    throw new Failure("DecryptionFailed", AMBIGUOUS);
  return { plaintext: first.plaintext };
}

async function attempt(
  decrypt: () => Promise<Buffer>,
  encoding: string | undefined,
): Promise<{ rank: number; plaintext?: Buffer; cause?: string }> {
  let plaintext: Buffer | undefined;
  try {
    plaintext = await decrypt();
    decodeText(plaintext, encoding);
    return {
      plaintext,
      rank: encoding === undefined || isUnicodeText(plaintext) ? UNICODE_TEXT : TEXT_IN_NAMED_ENCODING,
    };
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    return { plaintext, rank: error.reason === "DecryptionFailed" ? GARBAGE : FLAWED_TEXT, cause: error.message };
  }
}

function isUnicodeText(plaintext: Buffer): boolean {
  try {
    decodeText(plaintext);
    return true;
  } catch {
    return false;
  }
}

const IN_USE =
  "The fallback passphrase is in use, because passphraseRef does not open this document. Keep both until it is rekeyed.";
const AMBIGUOUS =
  "Both passphraseRef and fallbackPassphraseRef seem to open it, and differently, so neither is trusted. Upload it again.";
