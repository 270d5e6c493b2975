import { dashboard } from "./chart/dashboard.ts";
import { valuesSchema, valuesTable, valuesYaml } from "./chart/settings.ts";
import { VALUES } from "./chart/values.ts";
import { crd, toYaml } from "./crd.ts";

const CHART = "charts/occson-operator";
const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

/** A template, and not a file of the chart's crds/ folder, because Helm never upgrades those. */
function crdTemplate(): string {
  const object = crd();
  object.metadata = { ...object.metadata, annotations: { "helm.sh/resource-policy": "keep" }, labels: "LABELS" };
  const text = toYaml(object)
    // Descriptions show our own template syntax, which Helm must not run.
    .replaceAll("{{", "{{ `{{` }}")
    .replace("LABELS", '{{- include "occson.labels" (list . "crd") | nindent 4 }}');
  return `{{- /* Generated from src/api/schema by \`npm run generate\`. */}}\n{{- if .Values.crds.install }}\n${text}{{- end }}\n`;
}

const README = `<!-- Generated from scripts/generators/chart/values.ts by \`npm run generate\`. -->

# The occson-operator chart

This Helm chart installs the controller that keeps Kubernetes Secrets in step with encrypted Occson documents. It can also
run [the store](../../docs/self-hosting.md), a server that holds those documents in your own cluster.

This page lists every value of the chart. The chart refuses any other, so a mistyped name is an error.
[Installing](../../docs/install.md) has examples of the common settings. A *resource* below is an OccsonDocument, and
[Concepts](../../docs/concepts.md) defines the other terms.

${valuesTable(VALUES)}
`;

export function chartFiles(): Record<string, string> {
  return {
    [`${CHART}/templates/crd.yaml`]: crdTemplate(),
    [`${CHART}/values.yaml`]: `# Generated from scripts/generators/chart/values.ts by \`npm run generate\`.\n\n${valuesYaml(VALUES)}`,
    [`${CHART}/values.schema.json`]: json(valuesSchema(VALUES)),
    [`${CHART}/README.md`]: README,
    [`${CHART}/files/dashboard.json`]: json(dashboard()),
  };
}
