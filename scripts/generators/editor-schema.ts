/** A JSON Schema of the resource for editors. Unlike the CRD's, it refuses unknown fields by itself. */
import { z } from "zod";
import { API_VERSION, GROUP, KIND } from "../../src/api/names.ts";
import { objectName } from "../../src/api/schema/parts.ts";
import { specSchema } from "../../src/api/schema/spec.ts";

const resource = z.strictObject({
  apiVersion: z.literal(API_VERSION),
  kind: z.literal(KIND),
  metadata: z.looseObject({ name: objectName.optional(), namespace: z.string().optional() }),
  spec: specSchema,
  status: z.looseObject({}).optional().describe("What the controller reports. Leave it out of a manifest."),
});

/** An editor applies a file's schema to each of its YAML documents, and a Deployment may stand beside a resource. */
const ANOTHER_KIND = {
  type: "object",
  required: ["apiVersion", "kind"],
  properties: {
    apiVersion: { not: { type: "string", pattern: `^${GROUP.replaceAll(".", "\\.")}/` } },
    kind: { not: { const: KIND } },
  },
};

interface Checked {
  pattern?: unknown;
  "x-kubernetes-validations"?: { rule: string; message: string }[];
}

/** yaml-language-server shows `patternErrorMessage` in place of the regular expression. */
function withPatternInWords(schema: Checked | null): unknown {
  const { pattern, "x-kubernetes-validations": rules = [] } = schema ?? {};
  const same = rules.find(({ rule }) => typeof pattern === "string" && rule.includes(pattern));
  return same ? { ...schema, patternErrorMessage: `This ${same.message}.` } : schema;
}

function forEditors(key: string, value: Checked | null): unknown {
  // Only the API server can run CEL rules.
  if (key.startsWith("x-kubernetes-")) return undefined;
  // The schema's only unions are durations, and the only duration without a unit is 0.
  return key === "anyOf" ? [{ type: "string" }, { const: 0 }] : withPatternInWords(value);
}

export function editorSchemaFiles(): Record<string, string> {
  const { $schema, ...ours } = JSON.parse(JSON.stringify(z.toJSONSchema(resource, { target: "draft-7" }), forEditors));
  const schema = {
    $schema,
    $comment: "Generated from src/api/schema by `npm run generate`.",
    if: ANOTHER_KIND,
    else: ours,
  };
  return { "schemas/occsondocument.json": `${JSON.stringify(schema, null, 2)}\n` };
}
