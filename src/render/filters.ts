/** The filters of templates, but for `default`. They work on bytes, so a binary value passes through whole. */
import { fromByteString, toByteString, utf8Text } from "./bytes.ts";
import { toBytes } from "./host.ts";
import { countLineFeeds } from "./lines.ts";
import { pemCertificates, pemKey } from "./pem.ts";

export interface Filter {
  takesWidth?: boolean;
  /** The most bytes that `apply` can give, known before they are built. */
  bound: (input: Uint8Array, width: number) => number;
  /** Gives nothing for an input that is not what it `needs`. */
  apply: (input: Uint8Array, width: number) => Uint8Array | undefined;
  needs?: string;
}

export const FILTERS: ReadonlyMap<string, Filter> = new Map<string, Filter>([
  ["urlencode", { bound: (input) => input.length * 3, apply: urlencode }],
  [
    "base64",
    { bound: (input) => Math.ceil(input.length / 3) * 4, apply: (input) => toBytes(btoa(toByteString(input))) },
  ],
  ["base64decode", { bound: (input) => input.length, apply: base64decode, needs: "base64" }],
  ["json", { bound: (input) => input.length * 6 + 2, apply: json, needs: "UTF-8 text" }],
  ["trim", { bound: (input) => input.length, apply: trim }],
  [
    "indent",
    {
      takesWidth: true,
      bound: (input, width) => input.length + width * (countLineFeeds(toByteString(input)) + 1),
      apply: indent,
    },
  ],
  // These two are counted several times over, since they work a line at a time.
  [
    "pemCertificates",
    { bound: (input) => input.length * 8, apply: pemCertificates, needs: "whole PEM blocks with a certificate" },
  ],
  ["pemKey", { bound: (input) => input.length * 8, apply: pemKey, needs: "whole PEM blocks with one private key" }],
]);

const UNRESERVED = Uint8Array.from({ length: 256 }, (_, byte) => Number(/[\w.~-]/.test(String.fromCharCode(byte))));
const HEX = "0123456789ABCDEF";

/** Unlike `encodeURIComponent` it also escapes `!'()*`, so the result is safe in every part of a URL. */
function urlencode(input: Uint8Array): Uint8Array {
  const output = new Uint8Array(input.length * 3);
  let length = 0;
  for (const byte of input) {
    if (UNRESERVED[byte]) output[length++] = byte;
    else {
      output[length++] = 0x25;
      output[length++] = HEX.charCodeAt(byte >> 4);
      output[length++] = HEX.charCodeAt(byte & 15);
    }
  }
  return output.subarray(0, length);
}

/** `atob` forgives stray bits at the end, so the result must encode back to the input. */
function base64decode(input: Uint8Array): Uint8Array | undefined {
  const given = toByteString(input).replace(/[ \t\r\n]+/g, "");
  const text = /[+/]/.test(given) ? given : given.replaceAll("-", "+").replaceAll("_", "/");
  try {
    const decoded = atob(text);
    const padded = btoa(decoded);
    return text === padded || text === padded.replace(/==?$/, "") ? fromByteString(decoded) : undefined;
  } catch {
    return undefined;
  }
}

function json(input: Uint8Array): Uint8Array | undefined {
  const text = utf8Text(input);
  return text === undefined ? undefined : toBytes(JSON.stringify(text));
}

function trim(input: Uint8Array): Uint8Array {
  const isContent = (byte: number): boolean => byte !== 0x20 && byte !== 0x09 && byte !== 0x0a && byte !== 0x0d;
  return input.subarray(Math.max(input.findIndex(isContent), 0), input.findLastIndex(isContent) + 1);
}

/** Empty lines stay empty. */
function indent(input: Uint8Array, width: number): Uint8Array {
  return fromByteString(toByteString(input).replace(/^(?=.)/gm, " ".repeat(width)));
}
