import { isUtf8 } from "node:buffer";
import { DEFAULTS } from "../../api/defaults.ts";
import type { SecretData } from "../../api/types.ts";
import { yamlScalar } from "../../render/quote.ts";
import type { Resource } from "./manifests.ts";

export type Output = "yaml" | "json";
export type RenderedResource = Resource & { data: SecretData };

interface Fields {
  [name: string]: string | Fields | undefined;
}

/** Not base64, so the API server refuses a masked Secret that is applied by mistake. It shows no length. */
const MASK = "********";

export function formatSecrets(resources: readonly RenderedResource[], output: Output, reveal: boolean): string {
  const secrets = resources.map((resource) => secretOf(resource, reveal, reveal && output === "yaml"));
  if (output === "yaml") return secrets.map((secret) => toYaml(secret, "")).join("---\n");
  const whole = secrets.length === 1 ? secrets[0] : { apiVersion: "v1", kind: "List", items: secrets };
  return `${JSON.stringify(whole, null, 2)}\n`;
}

function secretOf({ name, namespace, spec, data }: RenderedResource, reveal: boolean, readable: boolean): Fields {
  const { labels, annotations, type = DEFAULTS.type, name: secretName = name } = spec.target ?? {};
  const encoded: [string, string][] = [];
  const plain: [string, string][] = [];
  for (const [key, bytes] of [...data].sort(([a], [b]) => (a < b ? -1 : 1))) {
    if (readable && isUtf8(bytes)) plain.push([key, bytes.toString()]);
    else encoded.push([key, reveal ? bytes.toString("base64") : MASK]);
  }
  return {
    apiVersion: "v1",
    kind: "Secret",
    metadata: { name: secretName, namespace, labels, annotations },
    type,
    stringData: plain.length > 0 ? Object.fromEntries(plain) : undefined,
    data: encoded.length > 0 || plain.length === 0 ? Object.fromEntries(encoded) : undefined,
  };
}

function toYaml(fields: Fields, indent: string): string {
  const lines = Object.entries(fields).map(([name, value]) => {
    if (value === undefined) return "";
    const key = `${indent}${yamlScalar(name)}:`;
    if (typeof value === "string") return `${key} ${yamlScalar(value)}\n`;
    const inner = toYaml(value, `${indent}  `);
    return inner ? `${key}\n${inner}` : `${key} {}\n`;
  });
  return lines.join("");
}
