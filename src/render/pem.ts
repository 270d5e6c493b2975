/** Takes PEM bundles apart. The blocks' contents are not read. */
import { fromByteString, toByteString } from "./bytes.ts";

interface Block {
  label: string;
  /** With line feeds and no indentation, however the bundle was saved. */
  text: string;
}

const isKey = ({ label }: Block): boolean => label.endsWith("PRIVATE KEY");

export const hasPrivateKey = (bundle: Uint8Array): boolean =>
  /-----BEGIN [A-Z0-9 ]{0,40}PRIVATE KEY-----/.test(toByteString(bundle));

/** Every certificate, in order. Gives nothing if there is none. */
export function pemCertificates(bundle: Uint8Array): Uint8Array | undefined {
  const certificates = blocksOf(bundle).filter(({ label }) => label === "CERTIFICATE");
  return certificates.length > 0 ? fromByteString(certificates.map(({ text }) => text).join("")) : undefined;
}

/** Gives nothing unless there is exactly one private key: of two, we cannot tell which is meant. */
export function pemKey(bundle: Uint8Array): Uint8Array | undefined {
  const [key, another] = blocksOf(bundle).filter(isKey);
  return key && !another ? fromByteString(key.text) : undefined;
}

/** Gives none if any is broken, since a chain that silently lacks a certificate fails only at some clients. */
function blocksOf(bundle: Uint8Array): Block[] {
  const blocks: Block[] = [];
  const [before = "", ...parts] = toByteString(bundle).split("-----BEGIN ");
  if (before.includes("-----END ")) return [];
  for (const part of parts) {
    const label = /^([A-Z0-9 ]{1,64})-----[ \t]*[\r\n]/.exec(part)?.[1];
    const end = part.indexOf("-----END ");
    if (!label || !part.startsWith(`-----END ${label}-----`, end) || part.includes("-----END ", end + 1)) return [];
    const lines = part
      .slice(0, end)
      .split(/\r\n?|\n/)
      .map((line) => line.trim());
    blocks.push({ label, text: `-----BEGIN ${lines.join("\n").trimEnd()}\n-----END ${label}-----\n` });
  }
  return blocks;
}
