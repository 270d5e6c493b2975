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
    ["$schema", "propertyNames"].includes(key) ||
    (key === "additionalProperties" && value === false) ||
    (typeof value === "number" && Math.abs(value) === Number.MAX_SAFE_INTEGER);
  // The schema's only unions are durations, and Kubernetes allows just this spelling of them.
  const replace = (key: string, value: unknown): unknown =>
    key === "anyOf" ? [{ type: "integer" }, { type: "string" }] : dropped(key, value) ? undefined : value;
  return JSON.parse(JSON.stringify(z.toJSONSchema(schema), replace));
}

export const SPEC = structural(specSchema);
export const STATUS = structural(statusSchema);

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
              description: "Keeps a Secret in step with encrypted documents in Occson.",
              required: ["spec"],
              properties: {
                apiVersion: { type: "string" },
                kind: { type: "string" },
                metadata: { type: "object" },
                spec: SPEC,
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
