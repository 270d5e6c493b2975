import { Failure } from "../api/reasons.ts";
import { markedEncoding } from "../text/mark.ts";
import { fromByteString, toByteString, utf8Text } from "./bytes.ts";
import { resolveEncoding } from "./encodings.ts";
import { countLineFeeds, withLineFeeds } from "./lines.ts";
import { LineFailure, refusal } from "./parsed.ts";

/** Every control character but tab, line ends, form feed and escape. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: finding them is the point
export const CONTROL = /[\x00-\x08\x0b\x0e-\x1a\x1c-\x1f\x7f-\x9f]/;

/**
 * The text of a plaintext, without its byte-order mark. As in a browser, a mark outranks `encoding`.
 * The cipher has no integrity check, so this is what tells a wrong passphrase from the right one: garbage is
 * `DecryptionFailed`, and text with a few bad bytes is `ParseFailed`.
 */
export function decodeText(bytes: Uint8Array, encoding?: string): string {
  const name = encodingOf(bytes, encoding);
  const text = name === "utf-8" ? utf8Text(markedEncoding(bytes) ? bytes.subarray(3) : bytes) : decode(bytes, name);
  if (text !== undefined && !CONTROL.test(text)) return text;
  throw (
    flawInText(bytes, name) ??
    new Failure(
      "DecryptionFailed",
      `The document is not ${name.toUpperCase()} text: the passphrase is wrong, or it is in another encoding. ` +
        "Check the passphrase, then name the encoding. Treat it as binary only if you know that the passphrase is right, since that lets garbage pass.",
    )
  );
}

/** Whether `decodeText` refused the bytes, and not the encoding's name. */
export const isNotText = (error: unknown): error is Failure =>
  error instanceof LineFailure || (error instanceof Failure && error.reason === "DecryptionFailed");

/** Whether a legacy encoding is named for bytes that are UTF-8, which text in such an encoding almost never is. */
export function looksMislabelled(bytes: Uint8Array, encoding: string | undefined): boolean {
  if (encoding === undefined || encodingOf(bytes, encoding).startsWith("utf-")) return false;
  // Only ASCII has as many characters as bytes.
  return (utf8Text(bytes)?.length ?? bytes.length) < bytes.length;
}

function encodingOf(bytes: Uint8Array, label: string | undefined): string {
  const named = label === undefined ? "utf-8" : resolveEncoding(label);
  return markedEncoding(bytes) ?? named;
}

function decode(bytes: Uint8Array, name: string, fatal = true): string | undefined {
  try {
    const decoder = new TextDecoder(name, { fatal });
    // Streaming avoids a shortcut by which some releases of Node 24 read windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** Enough to tell text from garbage. */
const SAMPLE_BYTES = 4096;
const REPLACEMENT = "\ufffd";

/** The refusal of bytes that a wrong passphrase cannot have given. */
function flawInText(bytes: Uint8Array, name: string): Failure | undefined {
  const sample = bytes.subarray(0, SAMPLE_BYTES);
  const wide = utf16Order(sample);
  if (wide && wide !== name)
    return refusal(
      1,
      `This looks like ${wide.toUpperCase()} with no mark for it. Set the encoding ${wide}, or save it as UTF-8.`,
    );
  if (!wide && !isMostlyText(sample)) return undefined;

  // A replacement character that the document itself has must not be taken for the flaw.
  const own = name === "utf-8" ? fromByteString(toByteString(bytes).replaceAll("\xef\xbf\xbd", "?")) : bytes;
  const text = decode(own, name, false) ?? "";
  const at = Math.max(text.search(new RegExp(`${CONTROL.source}|${REPLACEMENT}`)), 0);
  const line = countLineFeeds(withLineFeeds(text.slice(0, at))) + 1;
  return text.charCodeAt(at) < 0x80
    ? refusal(
        line,
        "There is a control character here, which text does not have. Remove it, or treat the document as binary.",
      )
    : refusal(
        line,
        `A byte here is not ${name.toUpperCase()} text. Save the document as UTF-8, or name its encoding, such as windows-1252.`,
      );
}

/** In UTF-16, every other byte of ASCII is zero. */
function utf16Order(sample: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  const most = (parity: number): boolean =>
    sample.filter((byte, at) => at % 2 === parity && byte === 0 && sample[at ^ 1]).length > sample.length / 4;
  if (sample.length < 8) return undefined;
  return most(1) ? "utf-16le" : most(0) ? "utf-16be" : undefined;
}

/**
 * Of random bytes, 38% are printable ASCII and 12% are control characters. The weights are the bits of evidence that
 * each kind of byte gives for text and against garbage, which reaches 12 bits at most once in thousands of times.
 */
function isMostlyText(sample: Uint8Array): boolean {
  const ascii = sample.filter((byte) => byte < 0x80);
  const controls = ascii.filter((byte) => CONTROL.test(String.fromCharCode(byte))).length;
  const invalid = (decode(sample, "utf-8", false) ?? "").split(REPLACEMENT).length - 1;
  const printable = ascii.length - controls;
  if (printable - 1.4 * invalid - 3.5 * controls >= 12) return true;
  // A very short text cannot gather that much, and one in another script has little ASCII.
  return printable >= sample.length * (7 / 8) || (sample.length >= 128 && controls === 0);
}
