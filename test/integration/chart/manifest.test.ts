/** The ways to install without the Helm command, on a control plane of their own that starts with no CRD. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { CHART, renderChart } from "../../cluster/chart.ts";
import { ourCrd, startControlPlane } from "../../cluster/control-plane.ts";
import { startKubelet } from "../../cluster/kubelet.ts";
import { ROOT } from "../../support/command.ts";
import { startOccson } from "../../support/occson.ts";
import { podOf, runAsProcess } from "./pod.ts";
import { createTenant } from "./tenant.ts";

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

const { appVersion } = parse(readFileSync(join(CHART, "Chart.yaml"), "utf8"));
const PUSHED = { image: `registry.example.com/occson-operator:${appVersion}`, imagePullPolicy: "IfNotPresent" };

/** Fails on a warning too, such as that of an unknown field. */
async function kubectl(...args) {
  const { code, stdout, stderr } = await cluster.kubectl(args);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return stdout;
}
const livePod = async () => (await cluster.api.get("Deployment", "occson", "occson-operator")).spec.template.spec;

test("the plain manifest gives a controller that syncs, and the kustomization changes its image", async () => {
  await kubectl("apply", "--server-side", "-f", "deploy/occson-operator.yaml");
  await kubectl("wait", "--for=condition=Established", `crd/${ourCrd().metadata.name}`);
  await kubectl("apply", "--server-side", "-f", "deploy/canary-policy.yaml");
  await kubectl("-n", "occson", "rollout", "status", "deploy/occson-operator", "--timeout=60s");
  expect(await kubectl("get", "-f", "deploy/canary-policy.yaml", "-o", "jsonpath={.items[*].kind}")).toBe(
    "MutatingAdmissionPolicy MutatingAdmissionPolicyBinding",
  );
  expect(await kubectl("get", "-f", "deploy/occson-operator.yaml", "-o", "json")).not.toMatch(/helm\.sh|"Helm"/);

  const pod = await livePod();
  expect(pod.containers[0]).toMatchObject({ image: `occson-operator:${appVersion}`, imagePullPolicy: "Never" });
  const occson = await startOccson();
  onTestFinished(occson.stop);
  pod.containers[0].args.push(`--api-url=${occson.url}`);
  const token = await cluster.tokenFor("occson", pod.serviceAccountName);
  const kubeconfig = cluster.writeKubeconfig({ user: { token }, namespace: "occson" });
  const controller = await runAsProcess(cluster, "occson", pod, { kubeconfig });
  onTestFinished(() => controller.stop());
  const tenant = await createTenant(cluster);
  occson.save("/shop.env", "A=1\n");
  await tenant.apply("shop", { sources: [{ path: "shop.env" }] });
  await tenant.holds("shop", { A: "1" });

  await kubectl("apply", "--server-side", "-k", "examples/kustomize");
  expect((await livePod()).containers[0]).toMatchObject(PUSHED);
});

test("the Flux example names the chart, which takes its values and keeps the documented names", async () => {
  const text = readFileSync(join(ROOT, "examples/flux/occson-operator.yaml"), "utf8");
  const [source, { metadata, spec }] = parseAllDocuments(text).map((each) => each.toJS());
  expect(spec.chart.spec.sourceRef).toEqual({ kind: source.kind, name: source.metadata.name });
  expect(metadata.namespace).toBe(source.metadata.namespace);
  expect(join(ROOT, spec.chart.spec.chart)).toBe(CHART);

  const release = { release: spec.releaseName, namespace: spec.targetNamespace, values: spec.values };
  const objects = await renderChart(cluster.bin, release);
  const deployments = objects.filter(({ kind }) => kind === "Deployment").map(({ metadata }) => metadata);
  expect(deployments).toMatchObject([
    { namespace: "occson", name: "occson-operator" },
    { namespace: "occson", name: "occson-operator-store" },
  ]);
  for (const component of ["controller", "store"])
    expect(podOf(objects, component).containers[0]).toMatchObject(PUSHED);
});
