import { stringify } from "yaml";
import { z } from "zod";
import { GROUP, KIND, PLURAL, VERSION } from "../../src/api/names.ts";
import { specSchema } from "../../src/api/schema/spec.ts";
import { statusSchema } from "../../src/api/schema/status.ts";

export interface Schema {
  [keyword: string]: unknown;
  type?: string;
  description?: string;
  required?: string[];
  properties?: Record<string, Schema>;
  items?: Schema;
}

/** JSON Schema, less what a structural schema forbids. */
function structural(schema: z.ZodType): Schema {
  const dropped = (key: string, value: unknown): boolean =>
    // The only unions are durations, which `x-kubernetes-int-or-string` describes.
    ["$schema", "propertyNames", "anyOf"].includes(key) ||
    (key === "additionalProperties" && value === false) ||
    (typeof value === "number" && Math.abs(value) === Number.MAX_SAFE_INTEGER);
  const replace = (key: string, value: unknown): unknown => (dropped(key, value) ? undefined : value);
  return JSON.parse(JSON.stringify(z.toJSONSchema(schema), replace));
}

export const SPEC = structural(specSchema);
export const STATUS = structural(statusSchema);

/**
 * `kubectl explain` calls a field with no `type` an Object, so a duration is declared a string. A bare 0 still passes:
 * validation goes by `x-kubernetes-int-or-string`, and server-side apply takes any scalar for a string with a format.
 * The format alone would let `1d` through, so the rule still decides. What the format refuses, such as `soon`, never
 * reaches the rule, and is reported as not "of type duration".
 */
const DURATION = { type: "string", format: "duration" };

/**
 * The schema as the API server should have it. A failed `pattern` is reported as a regular expression, so each is left
 * to the CEL rule beside it, which has a message.
 */
function forApiServer(schema: Schema): Schema {
  const { pattern: _pattern, ...kept } = schema;
  const { properties, items, additionalProperties } = schema;
  const fields = Object.entries(properties ?? {}).map(([name, field]) => [name, forApiServer(field)]);
  return {
    ...(schema["x-kubernetes-int-or-string"] ? DURATION : {}),
    ...kept,
    ...(properties && { properties: Object.fromEntries(fields) }),
    ...(items && { items: forApiServer(items) }),
    ...(additionalProperties ? { additionalProperties: forApiServer(additionalProperties as Schema) } : {}),
  };
}

const conditionColumn = (name: string, type: string, field: string, priority?: number): object => ({
  name,
  type: "string",
  jsonPath: `.status.conditions[?(@.type=="${type}")].${field}`,
  priority,
});

/** The CRD as a new object, for `crds/` and the chart. */
export function crd(): { metadata: Record<string, unknown>; [field: string]: unknown } {
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: `${PLURAL}.${GROUP}` },
    spec: {
      group: GROUP,
      scope: "Namespaced",
      names: {
        kind: KIND,
        listKind: `${KIND}List`,
        plural: PLURAL,
        singular: KIND.toLowerCase(),
        shortNames: ["odoc"],
      },
      versions: [
        {
          name: VERSION,
          served: true,
          storage: true,
          subresources: { status: {} },
          additionalPrinterColumns: [
            conditionColumn("Ready", "Ready", "status"),
            conditionColumn("Reason", "Ready", "reason"),
            { name: "Secret", type: "string", jsonPath: ".status.secretName" },
            { name: "Keys", type: "integer", jsonPath: ".status.keyCount" },
            { name: "Revision", type: "integer", jsonPath: ".status.revision" },
            conditionColumn("Rollout", "RolledOut", "reason"),
            { name: "Warnings", type: "integer", jsonPath: ".status.warningCount" },
            { name: "Suspended", type: "boolean", jsonPath: ".spec.suspend" },
            { name: "Age", type: "date", jsonPath: ".metadata.creationTimestamp" },
            conditionColumn("Message", "Ready", "message", 1),
          ],
          schema: {
            openAPIV3Schema: {
              type: "object",
              description:
                "An OccsonDocument names encrypted configuration files (documents) in an Occson store. The controller decrypts them into a Secret, keeps that Secret up to date, and can restart the workloads that read it.",
              required: ["spec"],
              properties: {
                apiVersion: { type: "string" },
                kind: { type: "string" },
                metadata: { type: "object" },
                spec: forApiServer(SPEC),
                status: STATUS,
              },
            },
          },
        },
      ],
    },
  };
}

export function toYaml(value: unknown): string {
  return stringify(value, { lineWidth: 0, aliasDuplicateObjects: false, version: "1.1" });
}

export function crdFiles(): Record<string, string> {
  return { "crds/occsondocuments.yaml": `# Generated from src/api/schema by \`npm run generate\`.\n${toYaml(crd())}` };
}
