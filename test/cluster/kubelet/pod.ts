/** The life of one pod, from its scheduling to its deletion. */
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { pathOf } from "../api.ts";
import { RETRY_MS, runContainer } from "./container.ts";
import { initialStatus, isSidecar, podStatus, wholeSeconds } from "./status.ts";

/** A StatefulSet's next pod has the same name, and the API server then refuses our UID. */
const isGone = ({ status, message }) => status === 404 || /\bUID\b/i.test(message);

/** A ReplicaSet's name is its Deployment's and the hash of the template. */
function workloadOf({ metadata: { ownerReferences: [owner] = [], labels } }) {
  return owner?.kind === "ReplicaSet" ? owner.name.replace(`-${labels["pod-template-hash"]}`, "") : owner?.name;
}

export function startPod(object, { api, kubelet, stopped }) {
  const { namespace, name, uid } = object.metadata;
  const { initContainers = [], containers } = object.spec;
  const ended = new AbortController();
  const signal = AbortSignal.any([stopped, ended.signal]);
  const pause = (ms) => sleep(ms, undefined, { signal, ref: false });
  const now = () => wholeSeconds(Date.now() + kubelet.skewMs);
  const waiting = initContainers.length > 0 ? "PodInitializing" : "ContainerCreating";
  const state = {
    scheduled: false,
    inits: initContainers.map((each) => initialStatus(each, waiting)),
    containers: containers.map((each) => initialStatus(each, waiting)),
    sidecars: new Set(initContainers.filter(isSidecar).map((each) => each.name)),
  };
  let [status, sent, sending] = [undefined, undefined, undefined];

  const pod = {
    name,
    /** As it was first seen. */
    object,
    workload: workloadOf(object),
    createdAt: Date.now(),
    deletedAt: undefined,
    /** The resource version of its deletion, or an earlier one if that was not seen. */
    deletedOrder: undefined,
    /** Each start of a container: `{ at, container, image, values, read, mountedAt, behaviour }`. */
    starts: [],
    /** What its containers last started with, or undefined if none has started. */
    get values() {
      const latest = new Map(pod.starts.map((start) => [start.container, start.values]));
      return latest.size > 0 ? Object.assign({}, ...latest.values()) : undefined;
    },
    /** Each change of its `Ready` condition: `{ at, ready }`. */
    readiness: [],
    get ready() {
      return !pod.deletedAt && pod.readiness.at(-1)?.ready === true;
    },
    held: kubelet.hold(object),
    controls: new Map(),
    /** Ends a running container, which then starts again with the values of that moment. */
    crash: (container = containers[0].name) => pod.controls.get(container)?.crash(),
    /** Sets the result of a running container's readiness probe. */
    probe: (passes, container = containers[0].name) => pod.controls.get(container)?.report(passes),
    release() {
      pod.held = false;
      for (const { report } of pod.controls.values()) report();
      return sending;
    },
    end(removed) {
      if (!pod.deletedAt && !removed) void remove().catch(() => {});
      pod.deletedAt ??= Date.now();
      ended.abort();
    },
  };

  async function remove() {
    await sleep(kubelet.terminatingMs, undefined, { signal: stopped });
    await api.remove("Pod", namespace, name, { gracePeriodSeconds: 0 });
  }

  /** Changes that follow each other at once go out as one. */
  async function send() {
    await setImmediate();
    while (!signal.aborted && !isDeepStrictEqual(status, sent)) {
      const next = status;
      try {
        await api.patch("Pod", namespace, `${name}/status`, { metadata: { uid }, status: next });
        sent = next;
      } catch (error) {
        if (isGone(error)) pod.end(true);
        else if (error.status === 422) throw error;
        else await pause(RETRY_MS).catch(() => {});
      }
    }
    sending = undefined;
  }

  function changed() {
    if (signal.aborted) return;
    status = podStatus(state, status, now());
    const ready = status.conditions.some((each) => each.type === "Ready" && each.status === "True");
    if (ready !== pod.ready) pod.readiness.push({ at: Date.now(), ready });
    sending ??= send();
  }

  async function live() {
    while (!kubelet.canSchedule(object)) {
      changed();
      await pause(RETRY_MS);
    }
    state.scheduled = true;
    // The API server deletes a pod that has no node at once.
    const binding = { kind: "Binding", metadata: { name, uid }, target: { name: "local" } };
    if (kubelet.terminatingMs > 0)
      await api.call("POST", `${pathOf("Pod", namespace, name)}/binding`, binding).catch(() => {});

    const context = { api, kubelet, object, pod, mounts: new Map(), pause, now, changed };
    for (const [index, container] of initContainers.entries()) {
      const run = (options) => runContainer(context, container, state.inits[index], options);
      if (isSidecar(container)) await new Promise((onStart, reject) => void run({ onStart }).catch(reject));
      else await run({ completes: true });
    }
    await Promise.all(containers.map((container, index) => runContainer(context, container, state.containers[index])));
  }

  live().catch((error) => {
    if (!signal.aborted) throw error;
  });
  return pod;
}
