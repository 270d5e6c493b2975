/** The demo's default stage: the store, the controller and a real control plane on loopback, where no container runs. */
import assert from "node:assert/strict";
import { CHART } from "../cluster/chart.ts";
import { startControlPlane } from "../cluster/control-plane.ts";
import { startKubelet } from "../cluster/kubelet.ts";
import { app } from "../node/support/apps.ts";
import { startController } from "../support/controller.ts";
import { encode, envFrom, envKey } from "../support/objects.ts";
import { startStore, WORKSPACE } from "../support/store.ts";
import { BAD_PASSWORD, PASSPHRASE } from "./script.ts";

export async function localStage(started) {
  const namespace = "default";
  console.log("Starting etcd, kube-apiserver and kube-controller-manager on loopback.");
  const cluster = started(await startControlPlane());
  console.log("There is no kubelet: pods are marked ready, but no container runs. --node runs real ones.");
  const kubelet = started(startKubelet(cluster.api));
  kubelet.run = ({ values }) => (values.DB_PASSWORD?.startsWith(BAD_PASSWORD) ? { ready: false } : undefined);
  await installPolicy(cluster);
  const store = started(await startStore({ args: ["--ui-listen", "127.0.0.1:0"] }));
  const controller = started(await startController({ kubeconfig: cluster.kubeconfig, apiUrl: store.url }));
  const webhookSecret = await store.addWebhook(`${controller.webhookUrl}/${namespace}`);
  const data = encode({ token: store.token, passphrase: PASSPHRASE, "webhook-secret": webhookSecret });
  await cluster.api.create({ kind: "Secret", metadata: { namespace, name: "occson" }, data });
  console.log(`The store is at ${store.url}, and sends its webhooks to the controller.`);

  return {
    cluster,
    namespace,
    store,
    webApp: {
      url: store.uiUrl,
      token: await store.manage("token", "create", "--workspace", WORKSPACE, "--access", "admin", "--label", "demo"),
    },
    spec: { webhookSecretRef: { name: "occson" } },
    timeout: "5s",
    pods: { api: envFrom("shop"), mailer: envKey("shop", "SMTP_HOST"), worker: envKey("shop", "DB_PASSWORD") },
    mountingPod: app({ mount: "shop" }),
    async kubectl(...args) {
      const { code, output } = await cluster.kubectl(args);
      assert.equal(code, 0, output);
      return output;
    },
  };
}

/** The chart's admission policy, which `strategy: Canary` needs. */
async function installPolicy(cluster) {
  const offered = "--api-versions=admissionregistration.k8s.io/v1/MutatingAdmissionPolicy";
  const { stdout } = await cluster.helm(["template", CHART, offered, "--show-only=templates/canary-policy.yaml"]);
  const { code, output } = await cluster.kubectl(["create", "-f", "-"], { input: stdout });
  assert.equal(code, 0, output);
}
