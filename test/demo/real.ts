/** The demo's stage with real pods: the chart and its store, on the project's own node or on a throwaway cluster. */
import { randomUUID } from "node:crypto";
import { app } from "../node/support/apps.ts";
import { createNamespace, openWebApp } from "../node/support/release.ts";
import { openStage, RELEASE_NAMESPACE } from "../node/support/stage.ts";
import { encode } from "../support/objects.ts";
import { BAD_PASSWORD, PASSPHRASE } from "./script.ts";

const key = (name) => [{ name, valueFrom: { secretKeyRef: { name: "shop", key: name } } }];
const accepts = (password) => `case "${password}" in ${BAD_PASSWORD}*) exit 1; esac`;
const ready = accepts("$DB_PASSWORD");

export async function realStage(started, { kubeconfig, image }) {
  console.log(kubeconfig ? `Using the cluster of ${kubeconfig}.` : "Starting a node, and building the image.");
  const { cluster, store } = started(await openStage({ kubeconfig, image, share: true }));
  console.log("The chart runs there with its store, which sends its webhooks to the controller. The pods are real.");
  const namespace = `demo-${randomUUID().slice(0, 8)}`;
  await createNamespace(cluster, namespace);
  started({ stop: () => cluster.api.remove("Namespace", undefined, namespace) });
  const data = encode({ token: store.token, passphrase: PASSPHRASE });
  await cluster.api.create({ kind: "Secret", metadata: { namespace, name: "occson" }, data });

  return {
    cluster,
    namespace,
    store,
    webApp: started(await openWebApp(cluster, RELEASE_NAMESPACE)),
    spec: {},
    timeout: "20s",
    pods: {
      api: app({ envFrom: ["shop"], ready }),
      mailer: app({ env: key("SMTP_HOST") }),
      worker: app({ env: key("DB_PASSWORD"), ready }),
    },
    mountingPod: app({ mount: "shop", ready: accepts("$(cat /config/DB_PASSWORD)") }),
    kubectl: (...args) => cluster.kubectl(["-n", namespace, ...args]),
  };
}
