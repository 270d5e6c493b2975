/** What each of Kubernetes' Secret types needs. Errors of JSON.parse may quote a value, so none is kept. */
import { REFUSED_SECRET_TYPES } from "../api/names.ts";
import { Failure } from "../api/reasons.ts";
import type { SecretData, Target } from "../api/types.ts";
import { markedEncoding } from "../text/mark.ts";
import { toByteString } from "./bytes.ts";
import { x509 } from "./host.ts";
import { isObject } from "./parsed.ts";

const NEEDED_KEYS: ReadonlyMap<string, readonly string[]> = new Map([
  ["kubernetes.io/tls", ["tls.crt", "tls.key"]],
  ["kubernetes.io/dockerconfigjson", [".dockerconfigjson"]],
  ["kubernetes.io/dockercfg", [".dockercfg"]],
  ["kubernetes.io/ssh-auth", ["ssh-privatekey"]],
]);
const MAX_CHAIN_CHECKED = 16;

const invalid = (message: string): Failure => new Failure("InvalidSecret", message);

/** Under `Merge` the other keys may be someone else's, so only those present are checked. */
export function checkType({ type, creationPolicy }: Target, data: SecretData): void {
  if (type === undefined) return;
  if (REFUSED_SECRET_TYPES.includes(type)) throw invalid(`The type ${type} cannot be written. Choose another.`);
  const missing = missingKeys(type, data, creationPolicy === "Merge");
  if (missing)
    throw new Failure("MissingKeys", `The type ${type} needs a value for ${missing}. Add it, or use key or rename.`);

  if (type === "kubernetes.io/tls") checkTls(data.get("tls.crt"), data.get("tls.key"));
  if (type === "kubernetes.io/dockerconfigjson") checkLogins(data, ".dockerconfigjson", "auths");
  if (type === "kubernetes.io/dockercfg") checkLogins(data, ".dockercfg");
}

function missingKeys(type: string, data: SecretData, merging: boolean): string {
  if (type === "kubernetes.io/basic-auth")
    return merging || data.has("username") || data.has("password") ? "" : "username or password";
  const needed = NEEDED_KEYS.get(type) ?? [];
  return needed.filter((key) => (data.has(key) ? data.get(key)?.length === 0 : !merging)).join(" and ");
}

function checkTls(chain: Uint8Array | undefined, key: Uint8Array | undefined): void {
  if (!x509) throw invalid("Certificates cannot be checked in a browser. Use the command render.");
  const certificates = chain ? certificatesOf(chain) : [];
  const [leaf] = certificates;
  if (chain && (!leaf || hasMark(chain) || !certificates.every(x509.isCertificate)))
    throw invalid("tls.crt is not a chain of PEM certificates. Upload it whole, with no byte-order mark.");
  if (key && (hasMark(key) || !x509.isPrivateKey(key)))
    throw invalid("tls.key is not a PEM private key. Upload it whole, with no passphrase and no byte-order mark.");
  if (leaf && key && !x509.isPair(leaf, key))
    throw invalid("tls.key does not match the first certificate in tls.crt. Upload the pair, with the leaf first.");
}

/** OpenSSL skips a byte-order mark, but Go, in which most readers of these Secrets are written, then skips the block. */
const hasMark = (pem: Uint8Array): boolean => markedEncoding(pem) !== undefined;

function certificatesOf(chain: Uint8Array): string[] {
  return toByteString(chain)
    .split(/^(?=-----BEGIN CERTIFICATE-----)/m)
    .filter((block) => block.startsWith("-----BEGIN CERTIFICATE-----"))
    .slice(0, MAX_CHAIN_CHECKED);
}

function checkLogins(data: SecretData, key: string, under?: string): void {
  const bytes = data.get(key);
  if (!bytes) return;
  let config: unknown;
  try {
    config = JSON.parse(new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes));
  } catch {
    throw invalid(`${key} is not JSON. Save it as UTF-8 with no byte-order mark; in a template, use the filter json.`);
  }
  const logins = under && isObject(config) ? config[under] : config;
  if (!isObject(logins) || !Object.values(logins).every(isObject))
    throw invalid(`${key} must map each registry to an object${under ? `, under "${under}"` : ""}. Correct its shape.`);
}
