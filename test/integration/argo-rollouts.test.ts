/** Argo's controller does not run here. Each test takes its steps for it, with real ReplicaSets and pods. */
import { beforeAll, describe, expect, inject } from "vitest";
import { pathOf } from "../cluster/api.ts";
import { renderChart } from "../cluster/chart.ts";
import { attach } from "../cluster/control-plane.ts";
import { condition, envFrom, PREFIX, workload } from "../support/objects.ts";
import { eventually } from "../support/wait.ts";
import { test } from "../support/world.ts";

const ARGO = "argoproj.io/v1alpha1";
const SPEC = { rollout: { auto: true, debounce: 0, healthyFor: 0, onFailure: "Rollback" } };
const stateOf = ({ status }) => status.rollout.workloads.map(({ kind, state }) => `${kind} ${state}`).join();

beforeAll(async () => {
  const { api, bin } = attach(inject("cluster"));
  const schema = { openAPIV3Schema: { type: "object", "x-kubernetes-preserve-unknown-fields": true } };
  await api.create({
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: "rollouts.argoproj.io" },
    spec: {
      group: "argoproj.io",
      scope: "Namespaced",
      names: { kind: "Rollout", plural: "rollouts" },
      versions: [{ name: "v1alpha1", served: true, storage: true, schema, subresources: { status: {} } }],
    },
  });
  const objects = await renderChart(bin, { values: { argoRollouts: { enabled: true }, rbac: { aggregate: false } } });
  const { args } = objects.find(({ kind }) => kind === "Deployment").spec.template.spec.containers[0];
  expect(args).toContain("--argo-rollouts");
  const role = objects.find(({ kind }) => kind === "ClusterRole");
  const rules = role.rules.filter(({ apiGroups }) => apiGroups.includes("argoproj.io"));
  await api.create({ ...role, metadata: { name: "argo" }, rules });
  await eventually(() => api.call("GET", pathOf("Rollout", undefined, undefined, ARGO)));
  api.close();
});

async function setUp(world, byReference) {
  const { api, namespace } = world;
  await api.create({
    apiVersion: "rbac.authorization.k8s.io/v1",
    kind: "RoleBinding",
    metadata: { namespace, name: "argo" },
    roleRef: { kind: "ClusterRole", name: "argo" },
    subjects: [{ kind: "Group", name: `system:serviceaccounts:${namespace}` }],
  });
  await world.start(["--argo-rollouts"]);
  await world.synced("shop", { A: "good" }, SPEC);
  const { selector, template } = workload(namespace, "web", envFrom("shop")).spec;
  if (byReference) await world.deploy("web", envFrom("shop"), { spec: { replicas: 0 } });
  const spec = byReference ? { workloadRef: { apiVersion: "apps/v1", kind: "Deployment", name: "web" } } : { template };
  const { metadata } = await api.create({
    apiVersion: ARGO,
    kind: "Rollout",
    metadata: { namespace, name: "web" },
    spec: { selector, ...spec },
  });
  const path = pathOf("Rollout", namespace, "web", ARGO);
  const holder = () => (byReference ? api.get("Deployment", namespace, "web") : api.call("GET", path));
  const argo = {
    marker: async () => (await holder()).spec.template.metadata.annotations?.[`${PREFIX}marker`],
    async report(status) {
      const generations = {
        observedGeneration: String((await api.call("GET", path)).metadata.generation),
        workloadObservedGeneration: String((await holder()).metadata.generation),
      };
      const body = { status: { ...generations, pauseConditions: null, ...status } };
      await api.call("PATCH", `${path}/status`, body, "application/merge-patch+json");
    },
    async addPod(hash) {
      const { template } = (await holder()).spec;
      const labels = Object.assign(template.metadata.labels, { "rollouts-pod-template-hash": hash });
      const ownerReferences = [{ apiVersion: ARGO, kind: "Rollout", name: "web", uid: metadata.uid, controller: true }];
      const spec = { selector: { matchLabels: labels }, template };
      await api.create({ kind: "ReplicaSet", metadata: { namespace, name: `web-${hash}`, ownerReferences }, spec });
      await eventually(async () => (await api.get("ReplicaSet", namespace, `web-${hash}`)).status.readyReplicas === 1);
    },
    settle: (hash) =>
      argo.report({
        phase: "Healthy",
        currentPodHash: hash,
        stableRS: hash,
        replicas: 1,
        updatedReplicas: 1,
        availableReplicas: 1,
      }),
  };
  await argo.addPod("one");
  await argo.settle("one");
  await world.change("shop", { A: "new" });
  await eventually(async () => (await argo.marker()) ?? false);
  await argo.addPod("two");
  await argo.report({ phase: "Paused", currentPodHash: "two", replicas: 2, pauseConditions: [{ reason: "Step" }] });
  await world.until("shop", ({ status }) => /paused between/.test(status.rollout.workloads[0].message));
  return argo;
}

describe.concurrent.for([false, true])("an Argo Rollout (with a workloadRef: %s)", (byReference) => {
  test("restarts once through its template, and may pause for longer than the timeout", async ({ world }) => {
    const argo = await setUp(world, byReference);
    const marker = await argo.marker();
    await world.edit("shop", { rollout: { timeout: "1s" } });
    const { at } = (await world.get("shop")).status.rollout.workloads[0].turn;
    await eventually(() => Date.now() > at + 1500);
    expect(stateOf(await world.resync("shop"))).toBe("Rollout Progressing");

    await world.edit("shop", { rollout: { timeout: "1m" } });
    await world.api.remove("ReplicaSet", world.namespace, "web-one");
    await argo.settle("two");
    expect([stateOf(await world.rolledOut("shop", 2)), await argo.marker()]).toEqual(["Rollout Healthy", marker]);
  });

  test("fails when it is aborted", async ({ world }) => {
    const argo = await setUp(world, byReference);
    await argo.report({ phase: "Degraded", abort: true });
    expect(condition(await world.reason("shop", "RolledBack"), "Ready").message).toContain("Rollout web");
    expect(await world.data("shop")).toEqual({ A: "good" });
  });
});
