import { Failure } from "../api/reasons.ts";
import { markedEncoding } from "../text/mark.ts";
import { utf8Text } from "./bytes.ts";

// biome-ignore lint/suspicious/noControlCharactersInRegex: every control character but tab, line ends, form feed and escape
const CONTROL = /[\x00-\x08\x0b\x0e-\x1a\x1c-\x1f\x7f-\x9f]/;

/**
 * The text of a plaintext, without its byte-order mark. As in a browser, a mark outranks `encoding`.
 * The cipher has no integrity check, so this is what tells a wrong passphrase from the right one.
 */
export function decodeText(bytes: Uint8Array, encoding?: string): string {
  const name = encodingOf(bytes, encoding);
  const text =
    name === "utf-8" ? utf8Text(markedEncoding(bytes) ? bytes.subarray(3) : bytes) : decodeOther(bytes, name);
  if (text !== undefined && !CONTROL.test(text)) return text;
  throw new Failure(
    "DecryptionFailed",
    `The document is not ${name.toUpperCase()} text: the passphrase is wrong, or it is in another encoding. ` +
      "Check the passphrase, then name the encoding or treat the document as binary.",
  );
}

/** Whether a legacy encoding is named for bytes that are UTF-8, which text in such an encoding almost never is. */
export function looksMislabelled(bytes: Uint8Array, encoding: string | undefined): boolean {
  if (encoding === undefined || encodingOf(bytes, encoding).startsWith("utf-")) return false;
  // Only ASCII has as many characters as bytes.
  return (utf8Text(bytes)?.length ?? bytes.length) < bytes.length;
}

function encodingOf(bytes: Uint8Array, label: string | undefined): string {
  const named = label === undefined ? "utf-8" : resolveLabel(label);
  return markedEncoding(bytes) ?? named;
}

function resolveLabel(label: string): string {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    throw new Failure("ParseFailed", `The encoding ${label} is unknown. Use a WHATWG label such as windows-1252.`);
  }
}

function decodeOther(bytes: Uint8Array, name: string): string | undefined {
  try {
    const decoder = new TextDecoder(name, { fatal: true });
    // Streaming avoids a shortcut by which some releases of Node 24 read windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}
