import { expect, inject, onTestFinished, test } from "vitest";
import { installRights, isAllowed, leaseOf, renderChart } from "../../cluster/chart.ts";
import { attach } from "../../cluster/control-plane.ts";
import { startKubelet } from "../../cluster/kubelet.ts";
import { startProxy } from "../../cluster/proxy.ts";
import { envFrom, workload } from "../../support/objects.ts";
import { sendWebhook, startOccson } from "../../support/occson.ts";
import { eventually } from "../../support/wait.ts";
import { podOf, runAsProcess } from "./pod.ts";
import { createNamespace, createTenant } from "./tenant.ts";

const cluster = attach(inject("cluster"));
const { api } = cluster;

/** A call as the authorizer sees it. */
function attributesOf({ method, path, watch }) {
  const [, group = "", namespace, resource, name, subresource] =
    /^\/(?:api|apis\/([^/]+))\/[^/]+(?:\/namespaces\/([^/]+))?\/([^/]+)(?:\/([^/]+))?(\/.+)?$/.exec(path);
  const read = name ? "get" : watch ? "watch" : "list";
  const verb = { GET: read, POST: "create", PUT: "update", PATCH: "patch", DELETE: "delete" }[method];
  return { namespace, name, grant: `${verb} ${group}/${resource}${subresource ?? ""}` };
}

const grantsOf = ({ rules }) =>
  rules.flatMap(({ apiGroups, resources, verbs }) =>
    apiGroups.flatMap((group) => resources.flatMap((resource) => verbs.map((verb) => `${verb} ${group}/${resource}`))),
  );

test("with watchNamespaces it serves those alone, on Roles alone, and uses every verb that it is granted", async () => {
  const [home, shop, mail, other, occson, proxy] = await Promise.all([
    createNamespace(cluster),
    createTenant(cluster),
    createTenant(cluster),
    createTenant(cluster),
    startOccson(),
    startProxy(cluster),
  ]);
  for (const part of [occson, proxy, startKubelet(api, shop.namespace)]) onTestFinished(part.stop);
  const values = { watchNamespaces: [shop.namespace, mail.namespace], apiUrl: occson.url, crds: { install: false } };
  const objects = await renderChart(cluster.bin, { release: home, namespace: home, values });
  expect(objects.filter(({ metadata }) => !metadata.namespace)).toEqual([]);

  const token = await installRights(cluster, home, values);
  const kubeconfig = cluster.writeKubeconfig({ user: { token }, namespace: home, server: proxy.url });
  const start = async () => {
    const controller = await runAsProcess(cluster, home, podOf(objects), { kubeconfig });
    onTestFinished(() => controller.stop());
    return controller;
  };
  for (const kind of ["Deployment", "StatefulSet", "DaemonSet"])
    await api.create(workload(shop.namespace, "web", envFrom("shop"), { kind }));
  await shop.createSecret("hook", { "webhook-secret": "signing" });
  occson.save("/shop.env", "A=1\n");
  await Promise.all([mail.apply("shop"), other.apply("shop")]);
  await shop.apply("shop", {
    refreshInterval: "0",
    webhookSecretRef: { name: "hook" },
    rollout: { auto: true, debounce: 0, healthyFor: 0 },
  });
  await start();
  await Promise.all([shop.reason("shop", "Synced"), mail.reason("shop", "Synced")]);

  // A follower passes a webhook on, and the change restarts each kind of workload.
  const follower = await start();
  occson.save("/shop.env", "A=2\n");
  expect(await sendWebhook(`${follower.webhookUrl}/${shop.namespace}`, "signing", "/shop.env")).toBe(200);
  await eventually(async () =>
    expect((await shop.get("shop")).status.rollout).toMatchObject({ revision: 2, phase: "Complete" }),
  );
  // Putting an owner back reads the resource, and a rename deletes a Secret.
  await api.patch("Secret", shop.namespace, "shop", { metadata: { ownerReferences: null } });
  await eventually(
    async () => (await api.get("Secret", shop.namespace, "shop")).metadata.ownerReferences?.length === 1,
  );
  await api.patch("OccsonDocument", shop.namespace, "shop", { spec: { target: { name: "renamed" } } });
  await shop.holds("shop", undefined);

  for (const namespace of [home, shop.namespace]) {
    const role = objects.find(({ kind, metadata }) => kind === "Role" && metadata.namespace === namespace);
    const used = () =>
      proxy.calls
        .filter(({ status }) => status < 300)
        .map(attributesOf)
        .filter((call) => call.namespace === namespace);
    await eventually(() => expect(new Set(used().map(({ grant }) => grant))).toEqual(new Set(grantsOf(role))));
  }
  expect(proxy.calls.filter(({ status }) => status === 403)).toEqual([]);
  expect([(await other.get("shop")).status.observedGeneration, await other.data("shop")]).toEqual([-1, undefined]);

  const user = `system:serviceaccount:${home}:${leaseOf(home)}`;
  const mayRead = (namespace, name) => isAllowed(cluster, user, { verb: "get", resource: "secrets", namespace, name });
  const reads = [
    mayRead(shop.namespace, "occson"),
    mayRead(other.namespace, "occson"),
    mayRead(home, "occson-operator-key"),
    mayRead(home, "occson"),
  ];
  expect(await Promise.all(reads)).toEqual([true, false, true, false]);

  // The default mode has the same rules, so none of them goes unused either.
  const wide = await renderChart(cluster.bin, { values: { rbac: { aggregate: false } } });
  const narrow = objects.find(({ kind, metadata }) => kind === "Role" && metadata.namespace === shop.namespace);
  expect(wide.filter(({ kind }) => kind === "ClusterRole").map(({ rules }) => rules)).toEqual([narrow.rules]);
});

test("the controller only lists and watches pods, has no right on ConfigMaps, tokens, RBAC or others' Leases, and makes or deletes no workload", async () => {
  const namespace = await createNamespace(cluster);
  await installRights(cluster, namespace);
  const user = `system:serviceaccount:${namespace}:${leaseOf(namespace)}`;
  const allowed = async (group, what, name = undefined) => {
    const [resource, subresource] = what.split("/");
    const verbs = [
      "get",
      "list",
      "watch",
      "create",
      "update",
      "patch",
      "delete",
      "deletecollection",
      "bind",
      "escalate",
      "impersonate",
    ];
    const answers = await Promise.all(
      verbs.map((verb) => isAllowed(cluster, user, { namespace, group, resource, subresource, name, verb })),
    );
    return verbs.filter((_verb, index) => answers[index]);
  };
  expect(await allowed("", "pods")).toEqual(["list", "watch"]);
  for (const resource of ["pods/exec", "pods/log", "configmaps", "serviceaccounts", "serviceaccounts/token", "nodes"])
    expect(await allowed("", resource), resource).toEqual([]);
  for (const resource of ["roles", "rolebindings", "clusterroles", "clusterrolebindings"])
    expect(await allowed("rbac.authorization.k8s.io", resource), resource).toEqual([]);
  for (const resource of ["deployments", "statefulsets", "daemonsets"])
    expect(await allowed("apps", resource)).toEqual(["list", "watch", "patch"]);
  expect(await allowed("coordination.k8s.io", "leases", "another")).toEqual(["create"]);
  expect(await allowed("coordination.k8s.io", "leases", leaseOf(namespace))).toEqual(["get", "create", "update"]);
});

test("by the API server's reading of the shards' selectors, each resource has exactly one", async () => {
  const tenant = await createTenant(cluster);
  const shards = { a: "a", b: "b", unknown: "c", empty: "", unlabelled: null };
  for (const [name, shard] of Object.entries(shards)) {
    await tenant.apply(name, { suspend: true });
    await api.patch("OccsonDocument", tenant.namespace, name, {
      metadata: { labels: { "secrets.occson.com/shard": shard, team: "shop" } },
    });
  }
  await tenant.apply("another-teams", { suspend: true });
  const objects = await renderChart(cluster.bin, { values: { shards: ["a", "b"], selector: "team=shop" } });
  const taken = {};
  for (const { spec } of objects.filter(({ kind }) => kind === "Deployment")) {
    const flag = (name) => spec.template.spec.containers[0].args.find((arg) => arg.startsWith(name)).slice(name.length);
    const found = await api.list(
      "OccsonDocument",
      tenant.namespace,
      new URLSearchParams({ labelSelector: flag("--selector=") }),
    );
    taken[flag("--leader-election-id=")] = found.map(({ metadata }) => metadata.name);
  }
  expect(taken).toEqual({
    "occson-operator": ["empty", "unknown", "unlabelled"],
    "occson-operator-shard-a": ["a"],
    "occson-operator-shard-b": ["b"],
  });
  const leases = objects
    .find(({ kind }) => kind === "Role")
    .rules.find(({ resources }) => resources.includes("leases"));
  expect(leases.resourceNames.toSorted()).toEqual(Object.keys(taken).sort());
});
