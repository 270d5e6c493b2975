/** Installs the chart with its store, by the steps of docs/install.md. */
import { CHART } from "../../cluster/chart.ts";
import { eventually } from "../../support/wait.ts";

/** Marks the namespaces that were made here, and so may be deleted. */
export const OURS = "occson-operator-test";
export const WORKSPACE = "shop";
const STORE = { enabled: true, ui: { enabled: true }, limitWebhooks: true };

export async function createNamespace({ api }, name) {
  const labels = { [OURS]: "true", "pod-security.kubernetes.io/enforce": "restricted" };
  await api.create({ kind: "Namespace", metadata: { name, labels } });
  await eventually(async () => (await api.get("ServiceAccount", name, "default")) !== undefined);
}

/** Runs `occson-operator server …` in the store's pod. */
export const manageStore = (cluster, namespace, args, input = undefined) =>
  cluster.kubectl(
    ["-n", namespace, "exec", "-i", "deploy/occson-operator-store", "--", "occson-operator", "server", ...args],
    input,
  );

export async function installRelease(cluster, namespace, values = {}) {
  const kubectl = (...args) => cluster.kubectl(["-n", namespace, ...args]);
  const all = { ...(cluster.image && { image: cluster.image }), ...values, store: { ...STORE, ...values.store } };
  await cluster.helm(["install", "occson-operator", CHART, "-n", namespace, "--values", "-"], JSON.stringify(all));
  const rolledOut = (name) =>
    kubectl("rollout", "status", `deploy/${name}`, "--timeout=4m").catch(async (cause) => {
      throw new Error(`${name} did not start:\n${await kubectl("get", "pods,pvc,events")}`, { cause });
    });

  await rolledOut("occson-operator-store");
  await rolledOut("occson-operator");
  // The kubelet would mount the controller's signing secret within a minute or two. A change to a pod has it do so at once.
  await eventually(() => kubectl("get", "secret", "occson-operator-store-webhook"));
  await kubectl("annotate", "pods", "--selector=app.kubernetes.io/component=store", `${OURS}=mount`);
}

export const openStore = (cluster, namespace) => open(cluster, namespace, "store", 9292, "write");
export const openWebApp = (cluster, namespace) => open(cluster, namespace, "store-ui", 9293, "admin");

/** Makes a token, and forwards a loopback port to the store's present pod until `stop`. */
async function open(cluster, namespace, name, port, access) {
  const token = await manageStore(cluster, namespace, [
    "token",
    "create",
    "--workspace",
    WORKSPACE,
    "--access",
    access,
  ]);
  const target = [`svc/occson-operator-${name}`, `:${port}`];
  const forward = cluster.startKubectl(["-n", namespace, "port-forward", "--address=127.0.0.1", ...target]);
  const [address] = await eventually(() => /127\.0\.0\.1:\d+/.exec(forward.stdout) ?? false);
  return { url: `http://${address}`, token, stop: () => forward.stop() };
}
