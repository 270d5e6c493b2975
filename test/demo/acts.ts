import { readFileSync } from "node:fs";
import { condition, workload } from "../support/objects.ts";
import { BAD_PASSWORD, heading, indented, scriptFor } from "./script.ts";

export async function play(stage) {
  const script = scriptFor(stage);
  for (const act of [firstSync, goodChange, badChange]) await act(stage, script);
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
    rollout: { auto: true, debounce: "1s", maxParallel: 1, timeout, onFailure: "Rollback" },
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

async function badChange(stage, script) {
  const { save, step, password, rollout, stateOf } = script;
  heading("3. A bad value stops at the first workload, and undoes itself");
  stage.expectBadPod?.();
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
