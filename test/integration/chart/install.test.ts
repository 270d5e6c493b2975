/** Real Helm, on a control plane of its own that starts with no CRD. */
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { CHART, isAllowed } from "../../cluster/chart.ts";
import { ourCrd, startControlPlane } from "../../cluster/control-plane.ts";
import { startKubelet } from "../../cluster/kubelet.ts";
import { runCommand } from "../../support/command.ts";
import { PREFIX } from "../../support/objects.ts";
import { startStore } from "../../support/store.ts";
import { eventually } from "../../support/wait.ts";
import { runAsProcess } from "./pod.ts";
import { createNamespace, createTenant, createUser, RESTRICTED } from "./tenant.ts";

let cluster;
let kubelet;
beforeAll(async () => {
  cluster = await startControlPlane({ crds: [] });
  kubelet = startKubelet(cluster.api);
});
afterAll(async () => {
  kubelet?.stop();
  await cluster?.stop();
});

/** Fails on a warning too, such as Pod Security's or that of an unknown field. */
async function helm(namespace, args, values = undefined, env = {}) {
  const flags = ["--namespace", namespace, ...(values ? ["--values", "-"] : [])];
  const { code, stdout, stderr } = await cluster.helm([...args, ...flags], { input: JSON.stringify(values), env });
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return stdout;
}
const liveCrd = () =>
  cluster.api.call("GET", `/apis/apiextensions.k8s.io/v1/customresourcedefinitions/${ourCrd().metadata.name}`);
const schemaOf = (crd) => crd.spec.versions[0].schema;
const names = (objects) => objects.map(({ metadata }) => metadata.name).sort();
const hasPods = (namespace, count, selector = "") =>
  eventually(async () =>
    expect(await cluster.api.list("Pod", namespace, `labelSelector=${selector}`)).toHaveLength(count),
  );
const may = (user, verb, namespace, more = {}) =>
  isAllowed(cluster, user.name, { verb, namespace, group: "secrets.occson.com", resource: "occsondocuments", ...more });

/** Installs or keeps the release that owns the CRD, so that each test can also run alone. */
async function installMain() {
  if (!(await cluster.api.get("Namespace", undefined, "occson")))
    await cluster.api.create({ kind: "Namespace", metadata: { name: "occson", labels: RESTRICTED } });
  return helm("occson", ["upgrade", "--install", "occson-operator", CHART]);
}

test("it installs with no value under `restricted`, upgrades its CRD, and uninstalls with no loss", async () => {
  const occson = await startStore();
  onTestFinished(occson.stop);
  await cluster.api.create({ kind: "Namespace", metadata: { name: "occson", labels: RESTRICTED } });
  const plainPod = {
    kind: "Pod",
    metadata: { namespace: "occson", name: "plain" },
    spec: { containers: [{ name: "app", image: "app" }] },
  };
  await eventually(() => expect(cluster.api.create(plainPod)).rejects.toThrow("violates PodSecurity"));

  const older = join(cluster.folder, "older-chart");
  cpSync(CHART, older, { recursive: true });
  const template = join(older, "templates/crd.yaml");
  writeFileSync(template, readFileSync(template, "utf8").replace("pinnedRevision:", "olderField:"));
  const notes = await helm("occson", ["install", "occson-operator", older, "--wait", "--timeout", "60s"]);
  await hasPods("occson", 2);
  expect(schemaOf(await liveCrd())).not.toEqual(schemaOf(ourCrd()));

  await helm("occson", ["upgrade", "occson-operator", CHART], { apiUrl: occson.url });
  expect(schemaOf(await liveCrd())).toEqual(schemaOf(ourCrd()));

  // The notes' own example, with the release's flags and rights.
  const { spec } = await cluster.api.get("Deployment", "occson", "occson-operator");
  const token = await cluster.tokenFor("occson", spec.template.spec.serviceAccountName);
  const kubeconfig = cluster.writeKubeconfig({ user: { token }, namespace: "occson" });
  const controller = await runAsProcess(cluster, "occson", spec.template.spec, { kubeconfig });
  onTestFinished(() => controller.stop());
  const tenant = await createTenant(cluster);
  writeFileSync(join(cluster.folder, ".env"), "A=1\n");
  const create = /kubectl occson (create .*)/.exec(notes)[1].split(" ");
  // The command finds the server's URL in the release.
  const env = { OCCSON_API_URL: undefined, OCCSON_ACCESS_TOKEN: occson.token, KUBECONFIG: cluster.kubeconfig };
  expect(await runCommand([...create, "-n", tenant.namespace], { env, cwd: cluster.folder })).toMatchObject({
    code: 0,
  });
  await tenant.reason("shop", "Synced");
  await controller.stop();
  const kept = async () => ({
    crd: (await liveCrd()).metadata,
    resource: await tenant.get("shop"),
    secret: await cluster.api.get("Secret", tenant.namespace, "shop"),
    key: (await cluster.api.get("Secret", "occson", "occson-operator-key")).data,
  });
  const before = await kept();

  await helm("occson", ["uninstall", "occson-operator"]);
  await hasPods("occson", 0);
  const kinds = "deployments,services,serviceaccounts,roles,rolebindings,clusterroles,clusterrolebindings,pdb";
  expect(
    (await cluster.kubectl(["get", kinds, "-A", "-l", "app.kubernetes.io/name=occson-operator", "-o", "name"])).output,
  ).toBe("");
  expect(await kept()).toEqual(before);

  await installMain();
  await helm("occson", ["upgrade", "occson-operator", CHART], { crds: { install: false } });
  expect((await liveCrd()).metadata).not.toHaveProperty("deletionTimestamp");
  expect(await tenant.get("shop")).toEqual(before.resource);
  await helm("occson", ["upgrade", "occson-operator", CHART, "--reset-values"]);
});

test("`view` reads the resource, `edit` and `admin` write it, and nobody else has it", async () => {
  await installMain();
  const namespace = await createNamespace(cluster);
  const [view, edit, admin] = await Promise.all(
    ["view", "edit", "admin"].map((role) => createUser(cluster, namespace, "ClusterRole", role)),
  );
  const secrets = { group: "", resource: "secrets" };
  const rights = async (user) => ({
    read: await may(user, "list", namespace),
    write: await may(user, "create", namespace),
    change: await may(user, "patch", namespace),
    status: await may(user, "patch", namespace, { subresource: "status" }),
    secrets: (await may(user, "get", namespace, secrets)) && (await may(user, "create", namespace, secrets)),
  });
  await eventually(async () =>
    expect(await Promise.all([view, edit, admin, { name: "anyone" }].map(rights))).toEqual([
      { read: true, write: false, change: false, status: false, secrets: false },
      { read: true, write: true, change: true, status: false, secrets: true },
      { read: true, write: true, change: true, status: true, secrets: true },
      { read: false, write: false, change: false, status: false, secrets: false },
    ]),
  );
});

test("a namespace's admin installs a release of the same name, with no right outside it", async () => {
  await installMain();
  const namespace = await createNamespace(cluster, RESTRICTED);
  const admin = await createUser(cluster, namespace, "ClusterRole", "admin");
  await eventually(() => may(admin, "patch", namespace, { subresource: "status" }));
  const env = { KUBECONFIG: cluster.writeKubeconfig({ user: { token: admin.token }, namespace }) };
  await helm(
    namespace,
    ["install", "occson-operator", CHART],
    { crds: { install: false }, watchNamespaces: [namespace] },
    env,
  );
  await hasPods(namespace, 2);
});

test("two releases with every built-in kind share a namespace, and the store's volume outlives its release", async () => {
  await installMain();
  const namespace = await createNamespace(cluster, RESTRICTED);
  const peers = [{ namespaceSelector: { matchLabels: { team: "edge" } } }];
  const values = {
    crds: { install: false },
    shards: ["a", "1"],
    replicas: 1,
    ca: { configMap: "ca" },
    proxy: { https: "http://127.0.0.1:3128" },
    extraEnv: [{ name: "HTTPS_PROXY", valueFrom: { secretKeyRef: { name: "proxy", key: "url" } } }],
    webhook: { ingress: { enabled: true, host: "hooks.example.com", className: "edge", tlsSecret: "hooks" } },
    metrics: { dashboard: { enabled: true } },
    networkPolicy: { enabled: true, webhookFrom: peers, metricsFrom: peers, storeFrom: peers, storeUiFrom: peers },
    tolerations: [{ key: "infra", operator: "Exists" }],
    topologySpreadConstraints: [{ topologyKey: "rack", maxSkew: 1, whenUnsatisfiable: "DoNotSchedule" }],
    store: {
      enabled: true,
      tlsSecret: "store",
      ui: { enabled: true, ingress: { enabled: true, host: "secrets.example.com" } },
    },
  };
  for (const release of ["one", "two"]) await helm(namespace, ["install", release, CHART], values);
  await hasPods(namespace, 8);
  const selectedBy = async (service) => {
    const { selector } = (await cluster.api.get("Service", namespace, service)).spec;
    const query = `labelSelector=${Object.entries(selector).map((pair) => pair.join("="))}`;
    const pods = await cluster.api.list("Pod", namespace, query);
    return pods
      .map(
        ({ metadata: { labels } }) => `${labels["app.kubernetes.io/instance"]} ${labels[`${PREFIX}shard`] ?? "store"}`,
      )
      .sort();
  };
  expect(await selectedBy("one-occson-operator-webhook")).toEqual(["one 1", "one Default", "one a"]);
  expect(await selectedBy("two-occson-operator-store")).toEqual(["two store"]);
  expect(await selectedBy("one-occson-operator-store-ui")).toEqual(["one store"]);

  await helm(namespace, ["upgrade", "two", CHART], { ...values, shards: [] });
  expect(
    names(await cluster.api.list("Deployment", namespace, "labelSelector=app.kubernetes.io/instance=two")),
  ).toEqual(["two-occson-operator", "two-occson-operator-store"]);

  const claim = async () => {
    const { uid, deletionTimestamp } = (
      await cluster.api.get("PersistentVolumeClaim", namespace, "one-occson-operator-store")
    ).metadata;
    return { uid, deletionTimestamp };
  };
  const before = await claim();
  await helm(namespace, ["uninstall", "one"]);
  await hasPods(namespace, 0, "app.kubernetes.io/instance=one");
  expect(await claim()).toEqual(before);
  await helm(namespace, ["install", "one", CHART], values);
  expect(await claim()).toEqual(before);
});
