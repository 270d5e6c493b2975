/** The chart's admission policy, installed by real Helm beside a new CRD. No controller runs: the tests write the status. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { pathOf } from "../../cluster/api.ts";
import { CHART } from "../../cluster/chart.ts";
import { startControlPlane } from "../../cluster/control-plane.ts";
import { envFrom, PREFIX } from "../../support/objects.ts";
import { eventually } from "../../support/wait.ts";
import { createNamespace, documentIn } from "./tenant.ts";

const KIND = "OccsonDocument";
const LABELS = { [`${PREFIX}canary`]: "true" };
const MARKS = `${PREFIX}candidates`;

let cluster;
beforeAll(async () => {
  cluster = await startControlPlane({ crds: [], controllers: false });
  await helm("install", "occson-operator", CHART, "--namespace=occson", "--create-namespace");
});
afterAll(() => cluster?.stop());

async function helm(...args) {
  const { code, stdout, stderr } = await cluster.helm(args);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return stdout;
}

async function createTeam() {
  const { api } = cluster;
  const namespace = await createNamespace(cluster);
  await api.create({ kind: "ServiceAccount", metadata: { namespace, name: "default" } });
  const setStatus = (name, status) => api.patch(KIND, namespace, `${name}/status`, { status });
  const team = {
    namespace,
    setStatus,
    /** What the API server makes of the dry run by which the controller asks whether the policy knows a mark. */
    async probe(name, mark) {
      const { metadata } = await api.patch(KIND, namespace, `${name}?dryRun=All`, {
        metadata: { annotations: { [MARKS]: mark } },
      });
      return metadata.annotations[MARKS];
    },
    /** Opens the candidate `NAME-next` with the mark `NAME-mark`, and waits until the policy knows it. */
    async open(name) {
      const resource = documentIn(namespace, name);
      await api.create({ ...resource, metadata: { ...resource.metadata, labels: LABELS } });
      const candidate = { revision: 2, secretName: `${name}-next`, mark: `${name}-mark` };
      await setStatus(name, { secretName: name, candidate });
      // The API server may need a round of discovery to learn of a new CRD.
      await eventually(async () => (await team.probe(name, candidate.mark)) === "redirected", { timeout: 90_000 });
    },
    /** The pod as the API server admits it. */
    admit: (spec, marks, labels = LABELS) =>
      api.call("POST", `${pathOf("Pod", namespace)}?dryRun=All`, {
        metadata: { name: "pod", labels, annotations: marks && { [MARKS]: marks } },
        spec,
      }),
    async reads(...args) {
      return (await team.admit(...args)).spec.containers[0].envFrom.map(({ secretRef }) => secretRef.name);
    },
  };
  return team;
}

/** A pod that names `name` in every way, each time after something that must stay as it is. */
function everyWay(name) {
  const container = (id) => ({
    name: id,
    image: "app",
    envFrom: [
      { configMapRef: { name: "shop" } },
      { secretRef: { name: "other" } },
      { prefix: "A_", secretRef: { name } },
    ],
    env: [
      { name: "PLAIN", value: "shop" },
      { name: "MAP", valueFrom: { configMapKeyRef: { name: "shop", key: "A" } } },
      { name: "KEY", valueFrom: { secretKeyRef: { name, key: "shop", optional: true } } },
    ],
  });
  return {
    initContainers: [{ name: "bare-init", image: "app" }, container("init")],
    containers: [{ name: "bare", image: "app" }, container("app")],
    imagePullSecrets: [{ name: "shop-registry" }, { name }],
    volumes: [
      { name: "shop", emptyDir: {} },
      { name: "files", secret: { secretName: name, items: [{ key: "A", path: "shop" }] } },
      { name: "mixed", projected: { sources: [{ configMap: { name: "shop" } }, { secret: { name } }] } },
      { name: "driver", csi: { driver: "example.com", nodePublishSecretRef: { name } } },
    ],
    automountServiceAccountToken: false,
  };
}

describe.concurrent("a new pod", () => {
  test("gets the candidate wherever it names the target, and nothing else changes", async () => {
    const team = await createTeam();
    await team.open("shop");
    const expected = await team.admit(everyWay("shop-next"));
    expect((await team.admit(everyWay("shop"), "shop-mark")).spec).toEqual(expected.spec);
    const bare = { containers: [{ name: "app", image: "app" }], automountServiceAccountToken: false };
    expect((await team.admit(bare, "shop-mark")).spec).toEqual((await team.admit(bare)).spec);
  });

  test("gets the candidate of each resource whose mark it lists", async () => {
    const team = await createTeam();
    for (const name of ["a", "b", "c"]) await team.open(name);
    expect(await team.reads(envFrom("a", "b", "c"), "c-mark,old,a-mark")).toEqual(["a-next", "b", "c-next"]);
  });

  test("reads the target without the label, the whole mark, or a resource in its own namespace", async () => {
    const [team, other] = await Promise.all([createTeam(), createTeam()]);
    await team.open("shop");
    const pod = envFrom("shop");
    expect(await team.reads(pod, "shop-mark", {})).toEqual(["shop"]);
    for (const marks of [undefined, ",", "shop", "shop-mark-2"]) expect(await team.reads(pod, marks)).toEqual(["shop"]);
    expect(await other.reads(pod, "shop-mark")).toEqual(["shop"]);
    expect(await team.probe("shop", "old")).toBe("old");
  });

  test.for([
    ["its candidate has closed", (team) => team.setStatus("shop", { candidate: null })],
    ["a newer candidate has opened", (team) => team.setStatus("shop", { candidate: { mark: "newer" } })],
    ["its resource is deleted", (team) => cluster.api.remove(KIND, team.namespace, "shop")],
  ])("reads the target once %s", async ([, change]) => {
    const team = await createTeam();
    await team.open("shop");
    expect(await team.reads(envFrom("shop"), "shop-mark")).toEqual(["shop-next"]);
    await change(team);
    await eventually(async () => expect(await team.reads(envFrom("shop"), "shop-mark")).toEqual(["shop"]));
  });
});

test.for([
  { values: "crds.install=true", installed: true },
  { values: "crds.install=false", installed: false },
  { values: "crds.install=false,canary.installPolicy=true", installed: true },
  { values: "canary.installPolicy=false", installed: false },
  { values: "canary.installPolicy=true", api: "v1beta1", installed: false },
])("the chart has the policy only where it is wanted and can be: %j", async ({ values, api = "v1", installed }) => {
  const offered = `--api-versions=admissionregistration.k8s.io/${api}/MutatingAdmissionPolicy`;
  const text = await helm("template", CHART, offered, "--set", values);
  expect(text.match(/^kind: MutatingAdmissionPolicy(Binding)?$/gm)?.length ?? 0).toBe(installed ? 2 : 0);
});

test("after an uninstall, marked pods are admitted and read the target", async () => {
  const team = await createTeam();
  await team.open("shop");
  await helm("uninstall", "occson-operator", "--namespace=occson");
  await eventually(async () => expect(await team.reads(envFrom("shop"), "shop-mark")).toEqual(["shop"]));
  expect(await team.probe("shop", "shop-mark")).toBe("shop-mark");
});
