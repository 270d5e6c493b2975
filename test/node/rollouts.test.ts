/** Bad changes, as a real kubelet reports them. Each test has the default timeout of 10 minutes, and must end well before it. */
import { expect } from "vitest";
import { condition, PREFIX } from "../support/objects.ts";
import { eventually } from "../support/wait.ts";
import { app, crashingApp, isReady } from "./support/apps.ts";
import { PATIENT } from "./support/team.ts";
import { test } from "./support/test.ts";

const GOOD = { PASSWORD: "good" };
const BAD = { PASSWORD: "bad" };

const staged = (team, rollout = {}) =>
  team.synced("shop", GOOD, {
    rollout: { auto: true, debounce: "1s", maxParallel: 1, onFailure: "Rollback", ...rollout },
  });

const marker = async (team, name) =>
  (await team.api.get("Deployment", team.namespace, name)).spec.template.metadata.annotations?.[`${PREFIX}marker`];

/** Waits for the end of the rollback, and checks that the bad revision never passed and that no pod is left with it. */
async function expectRollback(team, ...names) {
  const resource = await team.rolledOut("shop", 3);
  expect(condition(resource, "Ready").reason).toBe("RolledBack");
  expect(await team.data("shop")).toEqual(GOOD);
  const phases = team.versions.flatMap(({ status }) => (status?.rollout?.revision === 2 ? [status.rollout.phase] : []));
  expect(phases).toContain("Progressing");
  expect(phases).not.toContain("Complete");
  for (const name of names) expect(new Set(await team.inPods(name, 'echo "$PASSWORD"'))).toEqual(new Set(["good"]));
}

const containersOf = (team, name) =>
  team.podVersions
    .filter(({ metadata }) => metadata.labels.app === `Deployment-${name}`)
    .flatMap(({ status }) => status.containerStatuses ?? []);

test.concurrent.for([
  { seconds: 1, rollout: {} },
  { seconds: 20, rollout: { healthyFor: "30s" } },
])(
  "pods that turn ready and crash $seconds s later stop the change at the first workload",
  async ({ seconds, rollout }, { team }) => {
    await staged(team, rollout);
    await Promise.all(["a", "b"].map((name) => team.deploy(name, crashingApp("shop", seconds))));
    await team.save("shop", BAD);
    await expectRollback(team, "a", "b");
    expect(containersOf(team, "a").some(({ ready, restartCount }) => ready && restartCount > 0)).toBe(true);
    expect(await marker(team, "b")).toBeUndefined();
  },
);

test.concurrent("pods that crash again and again fail at their third restart", async ({ team }) => {
  await staged(team);
  await team.deploy("a", crashingApp("shop"));
  await team.save("shop", BAD);
  await expectRollback(team, "a");
  expect(Math.max(...containersOf(team, "a").map(({ restartCount }) => restartCount))).toBe(3);
});

test.concurrent("pods that lack a key fail without waiting out the timeout", async ({ team }) => {
  await staged(team);
  const env = [{ name: "PASSWORD", valueFrom: { secretKeyRef: { name: "shop", key: "PASSWORD" } } }];
  await team.deploy("a", app({ env }));
  await team.save("shop", { PASSWROD: "good" });
  await expectRollback(team, "a");
  expect(containersOf(team, "a").map(({ state }) => state.waiting?.reason)).toContain("CreateContainerConfigError");
});

test.concurrent.for([
  { cause: "an autoscaler", args: ["scale", "deploy/a", "--replicas=2"] },
  { cause: "an upgrade", args: ["set", "env", "deploy/a", "RELEASE=2"] },
])("a bad change is undone although $cause was starting a pod when it came", async ({ args }, { team }) => {
  await staged(team);
  const pod = crashingApp("shop", 1);
  // The app takes 15 s to start, which leaves time for the change to come in the middle.
  pod.containers[0].readinessProbe = { exec: { command: ["true"] }, initialDelaySeconds: 15, timeoutSeconds: 20 };
  await team.deploy("a", pod);
  await team.kubectl(...args);
  await eventually(
    async () => (await team.pods("a")).filter(({ status }) => status.phase === "Running").length === 2,
    PATIENT,
  );
  await team.save("shop", BAD);
  await team.until("shop", ({ status }) => status.revision >= 2);
  expect((await team.pods("a")).every(isReady)).toBe(false);
  await expectRollback(team, "a");
});

test.concurrent("the rollback restarts waiting workloads that were scaled up, or lost a pod, during a bad change", async ({
  team,
}) => {
  await staged(team);
  // Only the first workload minds the bad password, so the others run happily with it.
  const tolerant = app({ envFrom: ["shop"], script: 'echo "$PASSWORD"' });
  const [, , [lost], [untouched]] = await Promise.all([
    team.deploy("a", crashingApp("shop")),
    ...["scaled", "evicted", "untouched"].map((name) => team.deploy(name, tolerant)),
  ]);
  // The controller must assume the worse of a pod that started within 2 s of a write.
  await eventually(() => Date.now() - Date.parse(untouched.status.containerStatuses[0].state.running.startedAt) > 4000);
  await team.save("shop", BAD);
  await team.rolledOut("shop", 2, "Progressing");
  await Promise.all([
    team.kubectl("scale", "deploy/scaled", "--replicas=2"),
    team.kubectl("delete", "pod", lost.metadata.name, "--wait=false"),
  ]);
  await eventually(async () => (await team.pods("evicted")).some(({ metadata }) => metadata.uid !== lost.metadata.uid));
  const passwords = (name) => team.inPods(name, 'echo "$PASSWORD"');
  const [scaled, evicted] = await Promise.all(["scaled", "evicted"].map(passwords));
  expect([scaled.sort(), evicted]).toEqual([["bad", "good"], ["bad"]]);

  await expectRollback(team, "a", "scaled", "evicted", "untouched");
  expect(await marker(team, "untouched")).toBeUndefined();
});
