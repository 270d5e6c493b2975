/** Turns edited text back into bytes. The platform encodes nothing but UTF-8, so the rest is derived from its decoders. */
import { markedEncoding } from "../../text/mark.ts";
import { resolveEncoding } from "../encodings.ts";
import { refusal } from "../parsed.ts";
import { decodeText } from "../text.ts";

/**
 * The bytes of `text` in the encoding of `original`, with the same byte-order mark. Text that was not edited keeps its
 * bytes. Throws a `Failure` if the encoding cannot promise that, or lacks one of the characters.
 */
export function encodeLike(original: Uint8Array, text: string, encoding?: string): Uint8Array {
  const marked = markedEncoding(original);
  const name = marked ?? resolveEncoding(encoding ?? "utf-8");
  const mark = marked ? "\uFEFF" : "";
  if (!text.isWellFormed()) throw refusal(undefined, "The text has half of a surrogate pair, which no encoding holds.");
  if (name === "utf-8") return new TextEncoder().encode(mark + text);
  if (name === "utf-16le" || name === "utf-16be") return encodeUtf16(mark + text, name === "utf-16le");

  const encode = legacyEncoder(name);
  // Some encodings have two forms of a character, or shift between character sets.
  const again = encode(decodeText(original, name));
  if (again?.length !== original.length || again.some((byte, at) => byte !== original[at]))
    throw refusal(undefined, `This ${name} document cannot be written again byte for byte. Convert it to UTF-8.`);
  const bytes = encode(text);
  if (bytes) return bytes;
  throw refusal(undefined, `The new text has a character that ${name} lacks. Convert the document to UTF-8.`);
}

function encodeUtf16(text: string, littleEndian: boolean): Uint8Array {
  const view = new DataView(new ArrayBuffer(text.length * 2));
  for (let at = 0; at < text.length; at++) view.setUint16(at * 2, text.charCodeAt(at), littleEndian);
  return new Uint8Array(view.buffer);
}

/** It knows the characters of one byte and of two. */
function legacyEncoder(name: string): (text: string) => Uint8Array | undefined {
  const decoder = new TextDecoder(name);
  const table = new Map<string, number[]>();
  /** Says whether the bytes are a character. */
  const learn = (...bytes: number[]): boolean => {
    // It streams for the same reason as `decodeText`.
    const character = decoder.decode(Uint8Array.from(bytes), { stream: true }) + decoder.decode();
    if (character === "" || character.includes("\uFFFD")) return false;
    if (!table.has(character)) table.set(character, bytes);
    return true;
  };
  const everyByte = Array.from({ length: 256 }, (_, byte) => byte);
  for (const lead of everyByte.filter((byte) => !learn(byte))) for (const trail of everyByte) learn(lead, trail);

  return (text) => {
    const parts = Array.from(text, (character) => table.get(character));
    return parts.every((part) => part !== undefined) ? Uint8Array.from(parts.flat()) : undefined;
  };
}
