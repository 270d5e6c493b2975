/** The real chart, rendered by real Helm. */
import { join } from "node:path";
import { parseAllDocuments } from "yaml";
import { ROOT, runProgram } from "../support/command.ts";
import { eventually } from "../support/wait.ts";

export const CHART = join(ROOT, "charts/occson-operator");

/** The name of the default Deployment and Lease of the release that `installRights` makes in a namespace. */
export const leaseOf = (namespace) =>
  namespace.includes("occson-operator") ? namespace : `${namespace}-occson-operator`;

/** The objects of a release. It calls no cluster, and throws Helm's message if the values are refused. */
export async function renderChart(
  bin,
  { release = "occson-operator", namespace = "occson", values = {}, apiVersions = [] } = {},
) {
  const offered = apiVersions.map((each) => `--api-versions=${each}`);
  const args = ["template", release, CHART, "--namespace", namespace, "--values", "-", ...offered];
  const { code, stdout, stderr } = await runProgram(join(bin, "helm"), args, { input: JSON.stringify(values) });
  if (code !== 0) throw new Error(stderr);
  // Kubernetes reads YAML 1.1, in which a bare `no` is not a string.
  return parseAllDocuments(stdout, { version: "1.1" })
    .map((document) => document.toJS())
    .filter(Boolean);
}

/** Creates the controller's service account and roles, as a release named after the namespace, and returns its token. */
export async function installRights(cluster, namespace, values = {}): Promise<string> {
  const lean = { crds: { install: false }, rbac: { aggregate: false }, ...values };
  const objects = await renderChart(cluster.bin, { release: namespace, namespace, values: lean });
  const rights = objects.filter(({ kind }) => /^(ServiceAccount|(Cluster)?Role(Binding)?)$/.test(kind));
  await Promise.all(rights.map(cluster.api.create));

  const account = rights.find(({ kind }) => kind === "ServiceAccount").metadata.name;
  const user = `system:serviceaccount:${namespace}:${account}`;
  // The authorizer learns of roles by a watch, a moment after they are made.
  for (const { metadata, rules } of rights.filter((it) => it.rules && !isAggregated(it))) {
    const [{ apiGroups, resources, verbs, resourceNames }] = rules;
    const action = { group: apiGroups[0], resource: resources[0], verb: verbs[0], name: resourceNames?.[0] };
    await eventually(() => isAllowed(cluster, user, { ...action, namespace: metadata.namespace }), { interval: 10 });
  }
  return cluster.tokenFor(namespace, account);
}

const isAggregated = ({ metadata }) => Object.keys(metadata.labels).some((key) => key.includes("/aggregate-to-"));

/** Asks the API server. `resourceAttributes` has `verb`, `group`, `resource`, `subresource`, `namespace` and `name`. */
export async function isAllowed(cluster, user, resourceAttributes) {
  const path = "/apis/authorization.k8s.io/v1/subjectaccessreviews";
  return (await cluster.api.call("POST", path, { spec: { user, resourceAttributes } })).status.allowed;
}
