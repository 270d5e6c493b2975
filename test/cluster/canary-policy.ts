/** The chart's MutatingAdmissionPolicy, which on a control plane that tests share applies only to chosen namespaces. */
import { renderChart } from "./chart.ts";

const LABEL = "test.example/canary-policy";
const POLICY_API = "admissionregistration.k8s.io/v1/MutatingAdmissionPolicy";
const installed = new Map();

/** Under the binding for "resources" the policy answers the controller's probe, but rewrites no pod. */
async function install({ api, bin }) {
  const objects = await renderChart(bin, { values: { canary: { installPolicy: true } }, apiVersions: [POLICY_API] });
  const [policy, binding] = ["MutatingAdmissionPolicy", "MutatingAdmissionPolicyBinding"].map((kind) =>
    objects.find((each) => each.kind === kind),
  );
  const name = "canary-for-tests";
  const bind = (scope, matchResources = {}) => ({
    ...binding,
    metadata: { name: `${name}-${scope}` },
    spec: {
      ...binding.spec,
      policyName: name,
      matchResources: { ...matchResources, namespaceSelector: { matchLabels: { [LABEL]: scope } } },
    },
  });
  const noPods = {
    excludeResourceRules: [{ apiGroups: [""], apiVersions: ["*"], operations: ["*"], resources: ["pods"] }],
  };
  for (const object of [{ ...policy, metadata: { name } }, bind("all"), bind("resources", noPods)]) {
    await api.create(object).catch((error) => {
      if (error.status !== 409) throw error;
    });
  }
}

/** `scope` is "all", "resources", or null for no policy. */
export async function applyCanaryPolicy(cluster, namespace, scope = "all") {
  if (!installed.has(cluster.server)) installed.set(cluster.server, install(cluster));
  await installed.get(cluster.server);
  await cluster.api.patch("Namespace", undefined, namespace, { metadata: { labels: { [LABEL]: scope } } });
}
