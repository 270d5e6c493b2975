/** The chart with its default values, as plain manifests for those who do not use Helm. */
import { renderChart } from "../../test/cluster/chart.ts";
import { ensurePrograms } from "../../test/cluster/programs.ts";
import { toYaml } from "./crd.ts";

const NAMESPACE = "occson";
const CANARY_API = "admissionregistration.k8s.io/v1/MutatingAdmissionPolicy";
const HEADER =
  "# Generated from charts/occson-operator by `npm run generate`. docs/install.md shows how to apply it.\n";

/** Drops the labels and annotations which say that Helm manages an object. */
function withoutHelm(objects: object[]): object[] {
  const isHelms = (key: string): boolean => key.startsWith("helm.sh/") || key === "app.kubernetes.io/managed-by";
  return JSON.parse(JSON.stringify(objects), (key, value) =>
    isHelms(key) || (key === "annotations" && Object.keys(value).length === 0) ? undefined : value,
  );
}

const manifest = (note: string, objects: object[]): string =>
  `${HEADER}# ${note}\n${withoutHelm(objects).map(toYaml).join("---\n")}`;

/** Reads the chart from disk. Helm is the version that the tests pin, so that everyone generates the same text. */
export async function manifestFiles(): Promise<Record<string, string>> {
  const bin = await ensurePrograms(process.env, ["helm"]);
  const objects = await renderChart(bin, { namespace: NAMESPACE, apiVersions: [CANARY_API] });
  const isCanary = ({ kind }: { kind: string }): boolean => kind.startsWith("MutatingAdmissionPolicy");
  return {
    "deploy/occson-operator.yaml": manifest(
      "Deleting the CRD deletes every resource, and every Secret that one owns.",
      [
        { apiVersion: "v1", kind: "Namespace", metadata: { name: NAMESPACE } },
        ...objects.filter((object) => !isCanary(object)),
      ],
    ),
    "deploy/canary-policy.yaml": manifest(
      "Only `rollout.strategy: Canary` needs this policy, which needs Kubernetes 1.36 or later.",
      objects.filter(isCanary),
    ),
  };
}
