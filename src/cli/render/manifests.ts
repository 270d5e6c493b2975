/** Finds the OccsonDocuments in manifests, and validates them with the schema that the CRD is made from. */
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { API_VERSION, GROUP, KIND } from "../../api/names.ts";
import { objectName } from "../../api/schema/parts.ts";
import { specSchema } from "../../api/schema/spec.ts";
import type { Spec } from "../../api/types.ts";
import { MIB } from "../../render/limits.ts";
import { isObject, LineFailure } from "../../render/parsed.ts";
import { decodeText } from "../../render/text.ts";
import { readInput } from "../input.ts";
import { parseManifest } from "./kubectl-yaml.ts";

export interface Resource {
  name: string;
  namespace: string | undefined;
  spec: Spec;
}

const MAX_MANIFEST_BYTES = 16 * MIB;
/** Far deeper than any valid resource. It ends the walk of an alias that holds itself. */
const MAX_DEPTH = 32;

const resourceSchema = z.strictObject({
  apiVersion: z.literal(API_VERSION),
  kind: z.literal(KIND),
  metadata: z.object({ name: objectName, namespace: z.string().optional() }),
  spec: specSchema,
  status: z.unknown().optional(),
});

/** Throws one error that lists every invalid field. */
export async function readResources(names: readonly string[]): Promise<Resource[]> {
  const resources: Resource[] = [];
  const problems: string[] = [];
  for (const file of (await Promise.all(names.map(filesOf))).flat()) {
    const label = file === "-" ? "standard input" : file;
    for (const { value, line } of parseManifest(await readText(file, label), label)) {
      for (const object of objectsOf(value).filter(isOurs)) {
        const found = problemsOf(object);
        problems.push(...found.map((problem) => `${label}, resource at line ${line}: ${problem}`));
        if (found.length > 0) continue;
        const { metadata, spec } = pruned(object, (key) => key) as z.infer<typeof resourceSchema>;
        resources.push({ name: metadata.name, namespace: metadata.namespace, spec });
      }
    }
  }
  if (problems.length > 0) throw new Error(`The API server would refuse this:\n  ${problems.join("\n  ")}`);
  return resources;
}

/** A folder stands for the manifests directly in it. */
async function filesOf(name: string): Promise<string[]> {
  const inside = name === "-" ? undefined : await readdir(name).catch(() => undefined);
  if (!inside) return [name];
  return inside
    .filter((file) => /\.(ya?ml|json)$/.test(file))
    .sort()
    .map((file) => join(name, file));
}

async function readText(file: string, label: string): Promise<string> {
  const bytes = await readInput(file, MAX_MANIFEST_BYTES);
  if (bytes.length > MAX_MANIFEST_BYTES) throw new Error(`${label} is over 16 MiB. Split it.`);
  try {
    return decodeText(bytes);
  } catch (error) {
    throw new Error(
      `${label} is not text${error instanceof LineFailure ? `, at line ${error.line}` : ""}. Save it as UTF-8.`,
    );
  }
}

function objectsOf(value: unknown): Record<string, unknown>[] {
  if (!isObject(value)) return [];
  const isList = (value.kind === "List" || value.kind === `${KIND}List`) && Array.isArray(value.items);
  return isList ? (value.items as unknown[]).filter(isObject) : [value];
}

/** A misspelt kind of our group must not be passed over as someone else's. */
const isOurs = ({ kind, apiVersion }: Record<string, unknown>): boolean =>
  kind === KIND || (typeof apiVersion === "string" && apiVersion.split("/")[0] === GROUP);

/** zod passes over a map's `__proto__`, which is a valid key, so it checks a copy that has this in its place. */
const STAND_IN = "__proto__.";

function problemsOf(object: Record<string, unknown>): string[] {
  if (object.kind !== KIND) {
    const found = typeof object.kind === "string" ? `has no kind ${JSON.stringify(object.kind)}` : "needs a kind";
    return [`kind: ${GROUP} ${found}. Write ${KIND}.`];
  }
  const copy = pruned(object, (key) => (key === "__proto__" ? STAND_IN : key));
  const { error } = resourceSchema.safeParse(copy);
  return (error?.issues ?? []).map(({ path, message }) => {
    const field = path.map((part) => (typeof part === "number" ? `[${part}]` : `.${String(part)}`)).join("");
    const hint = /expected string, received (boolean|number)/.test(message) ? ". Put it in quotes" : "";
    return `${field.slice(1) || "top level"}: ${message}${hint}`.replaceAll(STAND_IN, "__proto__");
  });
}

/** A copy without null fields, which the API server drops. */
function pruned(value: unknown, nameOf: (key: string) => string, depth = 0): unknown {
  if (depth > MAX_DEPTH) throw new Error(`An ${KIND} nests too deep, or has an alias inside its own anchor.`);
  if (Array.isArray(value)) return value.map((item) => pruned(item, nameOf, depth + 1));
  if (!isObject(value)) return value;
  const fields = Object.entries(value).filter(([, field]) => field !== null);
  return Object.fromEntries(fields.map(([key, field]) => [nameOf(key), pruned(field, nameOf, depth + 1)]));
}
