/** A real admission webhook on loopback for one namespace's Secrets, and a real quota on them. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { eventually } from "../support/wait.ts";
import { pathOf } from "./api.ts";

const API_VERSION = "admissionregistration.k8s.io/v1";
const KIND = "MutatingWebhookConfiguration";

/**
 * Set `decide` to a function of a Secret and its request, which may be async and returns: nothing to allow it; "down" to
 * close the connection; "hang" not to answer until `release()`; `{ deny: code }`; or `{ patch }` with a JSON patch.
 * Only service accounts meet it, so a test's own writes pass.
 */
export async function startAdmission(
  cluster,
  namespace,
  { operations = ["CREATE", "UPDATE"], timeoutSeconds = 10, resources = ["secrets"] } = {},
) {
  const hung = new Set();
  let probed = false;
  const admission = {
    decide: (_secret, _request) => undefined,
    hung,
    /** Allows everything from now on, and all that hangs. */
    release() {
      admission.decide = () => undefined;
      for (const allow of hung) allow();
    },
    async stop() {
      await cluster.api.call("DELETE", pathOf(KIND, undefined, namespace, API_VERSION)).catch(() => {});
      server.close();
      server.closeAllConnections();
    },
  };
  const key = readFileSync(join(cluster.folder, "certs/apiserver.key"));
  const server = createServer({ key, cert: cluster.ca }, async (incoming, outgoing) => {
    const { apiVersion, kind, request } = await json(incoming).catch(() => ({}));
    if (!request) return;
    const answer = (fields = {}) => {
      const response = { uid: request.uid, allowed: true, ...fields };
      outgoing
        .writeHead(200, { "content-type": "application/json" })
        .end(JSON.stringify({ apiVersion, kind, response }));
    };
    probed = true;
    const secret = request.object ?? request.oldObject;
    const verdict = request.dryRun ? undefined : await admission.decide(secret, request);
    if (verdict === "down") outgoing.destroy();
    else if (verdict === "hang") {
      hung.add(answer);
      outgoing.on("close", () => hung.delete(answer));
    } else if (verdict?.deny) {
      // Real policies quote what they refuse, and none of that may be passed on.
      answer({ allowed: false, status: { code: verdict.deny, message: JSON.stringify(secret.data) } });
    } else answer(verdict && { patchType: "JSONPatch", patch: btoa(JSON.stringify(verdict.patch)) });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const webhook = {
    name: "secrets.example.com",
    admissionReviewVersions: ["v1"],
    sideEffects: "None",
    failurePolicy: "Fail",
    timeoutSeconds,
    clientConfig: { url: `https://127.0.0.1:${server.address().port}`, caBundle: btoa(cluster.ca) },
    namespaceSelector: { matchLabels: { "kubernetes.io/metadata.name": namespace } },
    matchConditions: [
      { name: "ours", expression: "request.dryRun || request.userInfo.username.startsWith('system:serviceaccount:')" },
    ],
    rules: [{ apiGroups: [""], apiVersions: ["v1"], resources, operations }],
  };
  await cluster.api.create({ apiVersion: API_VERSION, kind: KIND, metadata: { name: namespace }, webhooks: [webhook] });
  // The API server learns of a webhook by a watch, a moment after it is made.
  await eventually(async () => {
    await cluster.api.call("POST", `${pathOf("Secret", namespace)}?dryRun=All`, { metadata: { name: "probe" } });
    return probed;
  });
  return admission;
}

/** Limits the namespace to so many Secrets, and waits until Kubernetes has counted those that it has. */
export async function setQuota(api, namespace, secrets) {
  const spec = { hard: { secrets: String(secrets) } };
  if (await api.get("ResourceQuota", namespace, "secrets"))
    await api.patch("ResourceQuota", namespace, "secrets", { spec });
  else await api.create({ kind: "ResourceQuota", metadata: { namespace, name: "secrets" }, spec });
  await eventually(
    async () => (await api.get("ResourceQuota", namespace, "secrets")).status.hard?.secrets === spec.hard.secrets,
  );
}
