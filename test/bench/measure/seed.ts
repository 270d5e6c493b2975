/** Fills the cluster and the store before a contender starts. */
import { randomBytes } from "node:crypto";
import { eventually } from "../../support/wait.ts";
import { count } from "../figures.ts";
import { inParallel } from "../rig.ts";

export const NAMESPACE = "bench-0";
export const UNRELATED_LABEL = "unrelated";

const numbered = (prefix, length) => Array.from({ length }, (_, i) => `${prefix}-${String(i).padStart(5, "0")}`);

/** A resource in the first namespace, with a document of its own. */
export const resourceNamed = (name) => ({ namespace: NAMESPACE, name, document: name });

export async function seedResources(rig, size, { namespaces = 1, shared = false } = {}) {
  rig.say(`making ${count(size)} resources`);
  const names = Array.from({ length: namespaces }, (_, i) => `bench-${i}`);
  await inParallel(names, rig.addNamespace);
  rig.resources = numbered("app", size).map((name, i) => ({
    namespace: names[i % namespaces],
    name,
    document: shared ? "shared" : name,
  }));
  for (const document of new Set(rig.resources.map((each) => each.document))) rig.store.save(document);
  await inParallel(rig.resources, rig.create);
}

export async function seedHung(rig, size) {
  await rig.addNamespace(NAMESPACE);
  const resources = numbered("hung", size).map(resourceNamed);
  for (const { document } of resources) rig.store.hang(document);
  await inParallel(resources, rig.create);
}

/** They share the resources' namespace, so that no contender can avoid them by where it looks. */
export function seedUnrelatedSecrets(rig, size) {
  rig.say(`making ${count(size)} unrelated Secrets`);
  const data = { blob: randomBytes(16 * 1024).toString("base64") };
  const labels = { [UNRELATED_LABEL]: "true" };
  return inParallel(numbered("other", size), (name) =>
    rig.api.create({ kind: "Secret", metadata: { namespace: NAMESPACE, name, labels }, data }),
  );
}

/** They share the readers' namespace too. No scheduler has that name, so the stand-in kubelet leaves them alone. */
export async function seedUnrelatedPods(rig, size) {
  rig.say(`making ${count(size)} unrelated pods`);
  const spec = { schedulerName: "none", containers: [{ name: "job", image: "registry.example/job:1.0.0" }] };
  await eventually(async () => (await rig.api.get("ServiceAccount", NAMESPACE, "default")) ?? false);
  await inParallel(numbered("other", size), (name) =>
    rig.api.create({ kind: "Pod", metadata: { namespace: NAMESPACE, name, labels: { app: name } }, spec }),
  );
}

/** Each reads the Secret of a resource. */
export function seedDeployments(rig, size) {
  rig.say(`making ${count(size)} Deployments`);
  return inParallel([...numbered("web", size).entries()], ([i, name]) => {
    const labels = { "app.kubernetes.io/name": name };
    const container = {
      name: "web",
      image: "registry.example/web:1.0.0",
      ports: [{ name: "http", containerPort: 8080 }],
      env: numbered("OPTION", 10).map((option) => ({ name: option, value: "a plain setting" })),
      envFrom: [{ secretRef: { name: rig.resources[i % rig.resources.length].name } }],
      resources: { requests: { cpu: "100m", memory: "128Mi" } },
      readinessProbe: { httpGet: { path: "/readyz", port: "http" } },
    };
    const template = { metadata: { labels }, spec: { containers: [container] } };
    const metadata = { namespace: NAMESPACE, name, labels };
    return rig.api.create({ kind: "Deployment", metadata, spec: { selector: { matchLabels: labels }, template } });
  });
}
