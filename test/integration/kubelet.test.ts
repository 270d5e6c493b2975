/** The rollout tests are only as good as the stand-in kubelet's reports, so those are checked here. */
import { describe, expect } from "vitest";
import { envFrom } from "../support/objects.ts";
import { eventually } from "../support/wait.ts";
import { test } from "../support/world.ts";

const WHOLE_SECONDS = expect.stringMatching(/:\d\dZ$/);

async function reports(world, expected) {
  return eventually(async () => {
    const [pod] = await world.api.list("Pod", world.namespace);
    expect(pod.status).toMatchObject(expected);
    return pod;
  });
}
const waits = (reason) => ({ containerStatuses: [{ ready: false, state: { waiting: { reason } } }] });
const has = (type, fields) => ({ conditions: expect.arrayContaining([expect.objectContaining({ type, ...fields })]) });

describe.concurrent("the stand-in kubelet", () => {
  test("reports each thing that a pod waits for, and then its start", async ({ world }) => {
    const { kubelet } = world;
    Object.assign(kubelet, { waitsForSecrets: true, canSchedule: () => false, canPull: () => false });
    const env = [{ name: "V", valueFrom: { secretKeyRef: { name: "shop", key: "B" } } }];
    await world.deploy("a", { containers: [{ name: "app", image: "app", env }] }, { ready: false });
    await reports(world, { phase: "Pending", ...has("PodScheduled", { status: "False", reason: "Unschedulable" }) });
    kubelet.canSchedule = () => true;
    await reports(world, waits("ImagePullBackOff"));
    kubelet.canPull = () => true;
    await reports(world, waits("CreateContainerConfigError"));
    await world.createSecret("shop", { A: "1" });
    await reports(world, {
      containerStatuses: [{ state: { waiting: { message: expect.stringContaining("key B") } } }],
    });
    await world.editSecret("shop", { B: "2" });
    await reports(world, {
      phase: "Running",
      startTime: WHOLE_SECONDS,
      containerStatuses: [{ ready: true, restartCount: 0, state: { running: { startedAt: WHOLE_SECONDS } } }],
      ...has("Ready", { status: "True", lastTransitionTime: WHOLE_SECONDS }),
    });
    expect(kubelet.podsOf("a").map((pod) => pod.values)).toEqual([{ V: "2" }]);
  });

  test("starts a crashed container again with the values of that moment, but not its init container", async ({
    world,
  }) => {
    const { kubelet } = world;
    Object.assign(kubelet, { terminatingMs: 1000, run: ({ values }) => values.A === "bad" && { crashAfterMs: 200 } });
    await world.createSecret("shop", { A: "good" });
    await world.deploy("a", {
      ...envFrom("shop"),
      initContainers: [{ name: "init", image: "app", volumeMounts: [{ name: "files", mountPath: "/files" }] }],
      volumes: [{ name: "files", secret: { secretName: "shop", items: [{ key: "A", path: "a.txt" }] } }],
    });
    await world.editSecret("shop", { A: "bad" });
    const [pod] = kubelet.podsOf("a");
    pod.crash();
    const { status } = await reports(world, { phase: "Running", ...waits("CrashLoopBackOff") });
    expect(status.containerStatuses[0].restartCount).toBeGreaterThan(0);
    expect(status.containerStatuses[0].lastState.terminated).toMatchObject({ exitCode: 1, startedAt: WHOLE_SECONDS });
    expect(status.initContainerStatuses).toMatchObject([{ state: { terminated: { reason: "Completed" } } }]);
    expect(pod.values).toEqual({ A: "bad", "a.txt": "good" });

    expect((await world.api.remove("Pod", world.namespace, pod.name)).metadata.deletionGracePeriodSeconds).toBe(30);
    await eventually(async () => !(await world.api.get("Pod", world.namespace, pod.name)));
  });
});
