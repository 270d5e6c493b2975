/** Conversions between bytes and text that work alike in Node and in a browser. */

/** Text stays a string until it is known to be written. */
export type Value = string | Uint8Array;

const UTF8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** Gives nothing for bytes that are not UTF-8. A byte-order mark is kept. */
export function utf8Text(value: Value): string | undefined {
  try {
    return typeof value === "string" ? value : UTF8.decode(value);
  } catch {
    return undefined;
  }
}

/** A call takes only so many arguments. */
const CHUNK = 8192;

/** One character for each byte, as `btoa` takes them. A TextDecoder's `latin1` is windows-1252, and would not do. */
export function toByteString(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += CHUNK)
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + CHUNK));
  return text;
}

export function fromByteString(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

export function concat(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
