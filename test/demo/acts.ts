import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { isReady } from "../node/support/apps.ts";
import { ONE_AT_A_TIME } from "../node/support/mounted.ts";
import { condition, workload } from "../support/objects.ts";
import { BAD_PASSWORD, heading, indented, scriptFor } from "./script.ts";

export async function play(stage) {
  const script = scriptFor(stage);
  for (const act of [firstSync, goodChange, badChange, canary]) await act(stage, script);
}

async function firstSync(stage, { get, save, step, kubectl, showSecret }) {
  heading("1. An encrypted .env becomes a Secret");
  indented(readFileSync("examples/basic.yaml", "utf8"));
  console.log();
  await save("plum-1");
  await stage.kubectl("apply", "-f", "examples/basic.yaml");
  await step("examples/basic.yaml is applied");
  const ready = async () => condition(await get("OccsonDocument", "shop"), "Ready")?.status === "True";
  await step("the resource is Ready", ready);
  await kubectl("get", "odoc");
  await showSecret();
}

async function goodChange({ cluster, namespace, pods, timeout, ...stage }, script) {
  const { get, save, step, password, rollout, stateOf } = script;
  heading("2. Save the document, and the right pods roll");
  const spec = {
    ...stage.spec,
    rollout: { auto: true, debounce: "1s", maxParallel: 1, healthyFor: "2s", timeout, onFailure: "Rollback" },
  };
  indented(`The spec gains ${JSON.stringify(spec)}.`);
  indented("api reads the whole Secret, worker only DB_PASSWORD, and mailer only SMTP_HOST.");
  console.log();
  await script.edit(spec);
  for (const [name, pod] of Object.entries(pods)) await cluster.api.create(workload(namespace, name, pod));
  for (const name of Object.keys(pods))
    await script.wait(async () => (await get("Deployment", name)).status.availableReplicas === 1);
  await save("fig-2");
  await step(
    "the store's signed webhook has brought the Secret the new password",
    async () => (await password()) === "fig-2",
  );
  await step("api restarts, after 1 s of quiet", async () => ["Progressing", "Healthy"].includes(await stateOf("api")));
  await step("api is healthy, so worker restarts", async () => (await stateOf("api")) === "Healthy");
  await step("the rollout is complete", async () => (await rollout()).phase === "Complete");
  await script.showSecret();
  await script.showRollouts({ api: 1, mailer: 0, worker: 1 });
}

async function badChange(_stage, script) {
  const { save, step, password, rollout, stateOf } = script;
  heading("3. A bad value stops at the first workload, and undoes itself");
  await save(BAD_PASSWORD);
  await step("the Secret has the bad password", async () => (await password()) === BAD_PASSWORD);
  await step("api restarts, and its new pod cannot log in", async () => (await stateOf("api")) === "Progressing");
  await step("api has failed, and the Secret is restored", async () => (await password()) === "fig-2");
  await step("api is healthy again, and worker was never touched", async () => (await rollout()).phase === "Complete");
  await script.showSecret();
  await script.showRollouts({ api: 3, mailer: 0, worker: 1 });
  await script.occson("status");
  await script.occson("history", "shop");
}

async function canary({ cluster: { api }, namespace, pods, mountingPod }, script) {
  const { get, save, step, password, rollout } = script;
  heading("4. Under Canary, a bad value reaches one new pod, and nothing else");
  indented(`The spec gains {"rollout":{"strategy":"Canary"}}. cart, search and web take the place of the other apps.
Each has two pods and maxUnavailable: 0, and is ready only while its mounted file DB_PASSWORD is right.`);
  console.log();
  for (const name of Object.keys(pods)) await api.remove("Deployment", namespace, name);
  await script.edit({ rollout: { strategy: "Canary" } });
  const spec = { replicas: 2, strategy: ONE_AT_A_TIME };
  for (const name of ["cart", "search", "web"]) await api.create(workload(namespace, name, mountingPod, { spec }));

  const allPods = () => api.list("Pod", namespace);
  const readyPods = async () => (await allPods()).filter(isReady).map(({ metadata }) => metadata.name);
  await script.wait(async () => (await allPods()).length === 6 && (await readyPods()).length === 6);
  const before = await readyPods();
  const lapses = new Set();
  const unharmed = (happened) => async () => {
    const [ready, held] = [await readyPods(), await password()];
    for (const name of before.filter((each) => !ready.includes(each))) lapses.add(`${name} was not ready`);
    if (held !== "fig-2") lapses.add("the Secret changed");
    return happened();
  };
  const candidate = async () => (await get("OccsonDocument", "shop")).status.candidate;

  await save(`${BAD_PASSWORD}-again`);
  await step(
    "a candidate holds the bad password, and the Secret keeps the old one",
    unharmed(async () => Boolean(await candidate())),
  );
  await step(
    "cart gets one new pod, which reads the candidate",
    unharmed(async () => (await allPods()).length === 7),
  );
  await script.kubectl("get", "pods");
  console.log();
  await step(
    "that pod never became ready, so the candidate is refused",
    unharmed(async () => !(await candidate())),
  );
  const over = async () => (await rollout()).phase === "Complete" && (await allPods()).length === 6;
  await step("cart is back on its old ReplicaSet", unharmed(over));
  assert.deepEqual([...lapses], []);
  console.log("\n   The same six pods stayed ready throughout, and the Secret never held the bad password.");
  await script.occson("status", "shop");
}
