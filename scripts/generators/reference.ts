import { DURATION_PATTERN } from "../../src/api/duration.ts";
import { type Schema, SPEC, STATUS } from "./crd.ts";

function typeOf(schema: Schema): string {
  if (schema.pattern === DURATION_PATTERN.source) return "duration";
  if (Array.isArray(schema.enum)) return schema.enum.map((value) => `\`${value}\``).join(", ");
  if (schema.items) return `list of ${typeOf(schema.items)}s`;
  return schema.additionalProperties ? "map" : (schema.type ?? "");
}

/** A row for each field, and for the fields inside it unless it is one of `apart`, which have tables of their own. */
function rows(schema: Schema, apart: string[], prefix = ""): string[] {
  return Object.entries(schema.properties ?? {}).flatMap(([name, field]) => {
    // Every reference to a Secret has the same two fields, so each gets one row.
    const isRef = name.endsWith("Ref");
    const type = `${isRef ? "`{name, key}`" : typeOf(field)}${schema.required?.includes(name) ? " (required)" : ""}`;
    const defaultKey = isRef ? field.properties?.key?.description?.replace(/.*The default/, " The default key") : "";
    const row = `| \`${prefix}${name}\` | ${type} | ${field.description?.replaceAll("|", "\\|")}${defaultKey} |`;
    if (isRef || apart.includes(name)) return [row];
    return [row, ...rows(field.items ?? field, apart, `${prefix}${name}${field.items ? "[]" : ""}.`)];
  });
}

const table = (schema: Schema, apart: string[] = []): string =>
  ["| Field | Type | Meaning |", "|---|---|---|", ...rows(schema, apart)].join("\n");

function tableOf(name: string): string {
  const field = SPEC.properties?.[name];
  if (!field) throw new Error(`The spec has no field ${name}.`);
  return table(field.items ?? field);
}

export function referenceFiles(example: string): Record<string, string> {
  const page = `<!-- Generated from src/api/schema by \`npm run generate\`. -->

# The OccsonDocument resource

This page lists every field and annotation of an OccsonDocument. [Concepts](concepts.md) explains the terms, and
[recipes](recipes.md) has examples for common needs. \`kubectl explain odoc.spec\` prints the same descriptions.

\`\`\`yaml
${example.trim()}
\`\`\`

This resource makes a Secret named \`shop\`, with one key for each entry of the document. An OccsonDocument is
namespaced, and its short name is \`odoc\`. Two kinds of value recur in the tables:

- A \`{name, key}\` is a reference to one key of a Secret in the resource's own namespace. You can leave out \`key\` to
  use the default.
- A duration is written as in Go, such as \`30s\`, \`1.5h\` or \`1h30m\`. The units are \`h\`, \`m\`, \`s\`, \`ms\`, \`us\` and \`ns\`, so a
  day is \`24h\`. Each number has at most five digits before its decimal point. Where zero is allowed, write \`0s\`. The
  API server also accepts a bare \`0\`, but a tool that checks manifests against the CRD's types may not.

## Spec

${table(SPEC, ["sources", "target", "rollout"])}

### Sources

Each item of \`spec.sources\` has these fields. [Formats](formats.md) explains how a document becomes keys.

${tableOf("sources")}

### Target

\`spec.target\` has these fields. See also [templates and files](templates.md), and [who owns a Secret](secrets.md).

${tableOf("target")}

### Rollout

\`spec.rollout\` has these fields. [Restarts](restarts.md), [stages and rollbacks](rollbacks.md) and
[canaries](canary.md) explain how they work together.

${tableOf("rollout")}

## Annotations

The full name of each annotation starts with \`secrets.occson.com/\`.

| Annotation | Set on | Meaning |
|---|---|---|
| \`requested-at\` | the resource | Give it any new value to make the controller fetch the documents now. Once it has tried, whatever the result, the controller copies the value to \`status.lastHandledRequest\`. |
| \`notified-at\` | the resource | A replica of the controller sets this when it receives a [webhook](webhooks.md) for a resource that another replica syncs. That other replica then fetches the documents. |
| \`retry-at\` | the resource | Give it any new value to try [content that was rolled back](rollbacks.md) again, or to resume a halted rollout. |
| \`restart\` | a workload or its pod template | With \`"true"\`, the workload is [restarted](restarts.md) even without \`rollout.auto\`. With \`"false"\`, the controller does not restart it. If both places have the annotation, the one on the workload counts. |
| \`managed-by\` | a Secret | This names the resources that [may write the Secret](secrets.md#adoption), separated by commas. |

## Status

The controller writes these fields. [Reasons](reasons.md) explains each reason of a condition, and what to do about it.

${table(STATUS)}
`;
  return { "docs/resource.md": page };
}
