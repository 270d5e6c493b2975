/**
 * All that rendering takes from Node. A bundler that targets a browser puts `host-browser.ts` in its place, as
 * `browser` in package.json tells it to, so the two export the same names.
 */
import { Buffer } from "node:buffer";
import { createPrivateKey, X509Certificate } from "node:crypto";
import { setImmediate } from "node:timers/promises";

/** Text becomes UTF-8. Small Buffers come from a pool, which makes this far cheaper than a TextEncoder. */
export function toBytes(value: string | Uint8Array): Buffer {
  return typeof value === "string" ? Buffer.from(value) : Buffer.from(value.buffer, value.byteOffset, value.length);
}

/** Lets other work run. */
export const nextTurn = (): Promise<void> => setImmediate();

/** With either of these variables set, for whatever purpose, the yaml package prints what it parses. */
export function silenceYaml(): void {
  // biome-ignore lint/style/noProcessEnv: nothing is read
  for (const name of ["LOG_TOKENS", "LOG_STREAM"]) delete process.env[name];
}

export interface X509 {
  isCertificate(pem: string): boolean;
  isPrivateKey(pem: Uint8Array): boolean;
  /** Takes a certificate and a key that passed the two checks above. */
  isPair(certificate: string, key: Uint8Array): boolean;
}

/** OpenSSL's errors may quote a value, so none is kept. */
function succeeds(read: () => unknown): boolean {
  try {
    read();
    return true;
  } catch {
    return false;
  }
}

export const x509: X509 | undefined = {
  isCertificate: (pem) => succeeds(() => new X509Certificate(pem)),
  isPrivateKey: (pem) => succeeds(() => createPrivateKey(toBytes(pem))),
  isPair: (certificate, key) => new X509Certificate(certificate).checkPrivateKey(createPrivateKey(toBytes(key))),
};
