/** The life of one container: it pulls its image, reads its values, runs, and is started again when it crashes. */
import { randomUUID } from "node:crypto";
import { readValues } from "./values.ts";

/** How often a step that cannot go on is tried again. */
export const RETRY_MS = 500;
/** Values are read again after a slower answer, so that a start's time is true to what it read. */
const SLOW_READ_MS = 1500;

/** Waits until the container can be made, and returns what it reads. */
async function prepare({ api, kubelet, object, mounts, pause }, container, update) {
  const wait = (waiting) => {
    update({ state: { waiting } });
    return pause(RETRY_MS);
  };
  for (let tries = 0; !kubelet.canPull(container.image); tries++) {
    const reason = tries % 6 === 0 ? "ErrImagePull" : "ImagePullBackOff";
    await wait({ reason, message: `failed to pull image "${container.image}"` });
  }
  for (;;) {
    const began = performance.now();
    const result = await readValues(api, object, container, mounts).catch(() => undefined);
    if (!result) await pause(RETRY_MS);
    else if (result.waiting && kubelet.waitsForSecrets) await wait(result.waiting);
    else if (performance.now() - began < SLOW_READ_MS) return result;
  }
}

/** Plays out one run of a container that is meant to keep running, and returns when it crashes. */
async function play({ pod, pause }, name, behaviour, update) {
  const { ready = true, readyAfterMs = 0, unreadyAfterMs, crashAfterMs } = behaviour;
  const crashed = Promise.withResolvers();
  let [running, probe] = [true, false];
  const report = (passes = probe) => {
    probe = passes;
    if (running) update({ ready: probe && !pod.held });
  };
  const after = (ms, action) => ms !== undefined && pause(ms).then(action, () => {});
  pod.controls.set(name, { report, crash: crashed.resolve });
  if (ready && readyAfterMs > 0) void after(readyAfterMs, () => report(true));
  else report(ready && crashAfterMs !== 0);
  void after(unreadyAfterMs, () => report(false));
  void after(crashAfterMs, crashed.resolve);
  await crashed.promise;
  running = false;
}

/** Returns only if `completes` and a run ends well. `onStart` is called at each start. */
export async function runContainer(context, container, status, { completes = false, onStart = () => {} } = {}) {
  const { kubelet, object, pod, pause, now, changed } = context;
  const { name, image } = container;
  const update = (fields) => changed(Object.assign(status, fields));
  for (let restartCount = 0; ; restartCount++) {
    const { values, read, mountedAt } = await prepare(context, container, update);
    if (pod.deletedAt) return;
    const behaviour = kubelet.run({ pod: object, container: name, image, values, restartCount }) || {};
    pod.starts.push({ at: Date.now(), container: name, image, values, read, mountedAt, behaviour });
    const [startedAt, containerID] = [now(), `containerd://${randomUUID()}`];
    update({ state: { running: { startedAt } }, started: true, restartCount, containerID, imageID: image });
    onStart();

    const fails = !completes || behaviour.crashAfterMs !== undefined;
    const takesMs = behaviour.ready === false ? 2 ** 30 : behaviour.readyAfterMs;
    if (completes) await pause(behaviour.crashAfterMs ?? takesMs ?? 0);
    else await play(context, name, behaviour, update);
    const outcome = fails ? { exitCode: 1, reason: "Error" } : { exitCode: 0, reason: "Completed" };
    const terminated = { ...outcome, startedAt, finishedAt: now(), containerID };
    update({ state: { terminated }, started: false, ready: !fails });
    if (!fails) return;

    await pause(100);
    const backoffMs = kubelet.backoffMs(restartCount);
    const message = `back-off ${backoffMs / 1000}s restarting failed container=${name} pod=${pod.name}`;
    if (backoffMs > 0)
      update({ state: { waiting: { reason: "CrashLoopBackOff", message } }, lastState: { terminated } });
    await pause(backoffMs);
    status.lastState = { terminated };
  }
}
