/** What stands in for `host.ts` in a browser. */
import type { X509 } from "./host.ts";

export function toBytes(value: string | Uint8Array): Uint8Array {
  return typeof value === "string" ? new TextEncoder().encode(value) : value;
}

export const nextTurn = (): Promise<void> => new Promise((resolve) => setTimeout(resolve));

/** The yaml package's build for browsers prints nothing. */
export function silenceYaml(): void {}

/** Browsers have no reader of certificates. */
export const x509: X509 | undefined = undefined;
