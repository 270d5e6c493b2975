import { type Schema, SPEC, STATUS } from "./crd.ts";

function typeOf(schema: Schema): string {
  if (schema["x-kubernetes-int-or-string"]) return "string";
  if (schema.items) return `list of ${typeOf(schema.items)}s`;
  return schema.additionalProperties ? "map" : (schema.type ?? "");
}

function rows(schema: Schema, prefix = ""): string[] {
  return Object.entries(schema.properties ?? {}).flatMap(([name, field]) => {
    // Every reference to a Secret has the same two fields, so each gets one row.
    const isRef = name.endsWith("Ref");
    const type = `${isRef ? "`{name, key}`" : typeOf(field)}${schema.required?.includes(name) ? ", required" : ""}`;
    const defaultKey = isRef ? field.properties?.key?.description?.replace(/.*Default:/, " Default key:") : "";
    const row = `| \`${prefix}${name}\` | ${type} | ${field.description?.replaceAll("|", "\\|")}${defaultKey} |`;
    return isRef ? [row] : [row, ...rows(field.items ?? field, `${prefix}${name}${field.items ? "[]" : ""}.`)];
  });
}

const table = (schema: Schema): string => ["| Field | Type | Meaning |", "|---|---|---|", ...rows(schema)].join("\n");

export function referenceFiles(example: string): Record<string, string> {
  const page = `<!-- Generated from src/api/schema by \`npm run generate\`. -->

# OccsonDocument

\`\`\`yaml
${example.trim()}
\`\`\`

This makes the Secret \`shop\`, with one key for each entry of the document. The resource is namespaced, its short name
is \`odoc\`, and every reference stays in its namespace. \`kubectl explain odoc.spec\` prints the same descriptions.

## Spec

${table(SPEC)}

## Annotations

Each name starts with \`secrets.occson.com/\`.

| Annotation | On | Meaning |
|---|---|---|
| \`requested-at\` | the resource | Any new value forces a fetch. \`status.lastHandledRequest\` echoes it once tried, whatever the result. |
| \`notified-at\` | the resource | Set by a replica that took a [webhook](webhooks.md) and does not lead this resource. It causes a fetch. |
| \`retry-at\` | the resource | Any new value lets [rolled-back content](rollbacks.md) be tried again, and resumes a halted rollout. |
| \`restart\` | a workload or its pod template | \`"true"\` opts in to [restarts](restarts.md) without \`rollout.auto\`. \`"false"\` opts out. The workload's own annotation wins. |
| \`managed-by\` | a Secret | The resources, comma-separated, that [may write it](secrets.md). |

## Status

[Reasons](reasons.md) lists each reason with its remedy.

${table(STATUS)}
`;
  return { "docs/resource.md": page };
}
