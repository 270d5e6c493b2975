/** The OccsonDocument that reads one document. The store's pages and the editor both show it. */
import { formatOf } from "../api/defaults.ts";
import { API_VERSION, KIND } from "../api/names.ts";
import type { Format } from "../api/types.ts";
import type { Encryption } from "../occson/schemes.ts";
import { isSecretKey } from "../render/keys.ts";

export interface ManifestSource {
  path: string;
  format: Format;
  encoding?: string;
  encryption?: Encryption;
}

const BY_EXTENSION = new Map<string, Format>([
  ["json", "json"],
  ["yaml", "yaml"],
  ["yml", "yaml"],
  ["toml", "toml"],
  ["properties", "properties"],
  ["ini", "ini"],
]);

/** The operator itself reads only `.env` by its name, so the manifest spells out any other format. */
export function likelyFormat(path: string): Format {
  if (formatOf({ path }) === "dotenv") return "dotenv";
  return BY_EXTENSION.get(/\.(\w+)$/.exec(path)?.[1]?.toLowerCase() ?? "") ?? "file";
}

/** The key under which a Secret holds the whole document: its name, made valid if need be. */
export function keyFor(path: string): string {
  const name = path.split("/").at(-1) ?? "";
  return isSecretKey(name) ? name : slug(name, /[^\w.-]+/g);
}

export function manifestOf({ path, format, encoding, encryption = {} }: ManifestSource): string {
  const needsKey = (format === "file" || format === "binary") && !path.endsWith(`/${keyFor(path)}`);
  const fields = [
    format !== formatOf({ path }) && `format: ${format}`,
    needsKey && `key: ${scalar(keyFor(path))}`,
    encoding && format !== "binary" && `encoding: ${encoding}`,
    encryptionField(encryption),
  ];
  // An address takes percent escapes, so a percent sign and whatever cannot be seen are written as such.
  const address = `occson:/${path.replace(/[%\p{C}\p{Zl}\p{Zp}]/gu, encodeURIComponent)}`;
  const stem = path.replace(/\.[^./]*$/, "").toLowerCase();
  return `apiVersion: ${API_VERSION}
kind: ${KIND}
metadata:
  name: ${scalar(slug(stem, /[^a-z0-9]+/g))}
spec:
  accessTokenRef: { name: occson, key: token }
  passphraseRef: { name: occson, key: passphrase }
  sources:
    - path: ${scalar(address)}
${fields.map((field) => (field ? `      ${field}\n` : "")).join("")}`;
}

function encryptionField({ scheme = "BytesToKey", digest, iterations }: Encryption): string | false {
  const settings = [
    scheme !== "BytesToKey" && `scheme: ${scheme}`,
    digest && `digest: ${digest}`,
    scheme !== "BytesToKey" && iterations && `iterations: ${iterations}`,
    scheme === "IvPrefixed" && "saltRef: { name: occson, key: salt }",
  ].filter(Boolean);
  return settings.length > 0 && `encryption: { ${settings.join(", ")} }`;
}

function slug(text: string, unwanted: RegExp): string {
  const short = text.replace(unwanted, "-").slice(-63);
  return short.replace(/^[-.]+|[-.]+$/g, "") || "config";
}

/** Quotes all that YAML 1.1, as kubectl reads it, might take for something other than this text. */
function scalar(text: string): string {
  const plain = /^[a-z](?:[\w./-]|:(?=\/))*$/.test(text) && !/^(y|n|yes|no|on|off|true|false|null)$/.test(text);
  return plain ? text : JSON.stringify(text);
}
