import { eventually } from "../support/wait.ts";
import { pathOf } from "./api.ts";
import { startPod } from "./kubelet/pod.ts";

const PATIENT = { timeout: Number.POSITIVE_INFINITY, interval: 500 };

/**
 * Stands in for the scheduler and the kubelet. No container runs, but each pod's status reads as if one did.
 * A test sets the fields below to decide how pods behave, and reads `pods` to learn what they started with.
 */
export function startKubelet(api, namespace = undefined) {
  const stopped = new AbortController();
  const kubelet = {
    /**
     * Called at each start of a container with `{ pod, container, image, values, restartCount }`, where `values` are
     * its variables and files from Secrets. It returns nothing for a container that is ready at once and stays so, or
     * any of `{ ready: false, readyAfterMs, unreadyAfterMs, crashAfterMs }`, all counted from the start.
     */
    run: (_start) => undefined,
    /** A pod for which this is true at first sight runs, but is not ready until `release()`. */
    hold: (_pod) => false,
    /** These two are asked again until they are true. */
    canSchedule: (_pod) => true,
    canPull: (_image) => true,
    /** Whether a missing Secret or key that is not optional keeps a container from starting, as on a real node. */
    waitsForSecrets: false,
    /** A real kubelet restarts at once the first time, and then waits 10 s, 20 s and so on. */
    backoffMs: (restartCount) => Math.min(restartCount * 500, 3000),
    /** How far the node's clock is ahead of ours. */
    skewMs: 0,
    /** If above zero, a deleted pod stays for this long as Terminating. */
    terminatingMs: 0,
    /** By UID: every pod that it has seen. `kubelet/pod.ts` describes an entry. */
    pods: new Map(),
    /** The pods that have not been deleted, by default of all workloads. */
    podsOf: (workload = undefined) =>
      [...kubelet.pods.values()].filter((pod) => !pod.deletedAt && [undefined, pod.workload].includes(workload)),
    async release() {
      kubelet.hold = () => false;
      await Promise.all(kubelet.podsOf().map((pod) => pod.release()));
    },
    stop: () => stopped.abort(),
  };
  let [order, sweeping] = [0, false];
  const end = (pod, removed, at) => {
    pod.deletedOrder ??= at;
    pod.end(removed);
  };
  /** A watch that starts over reports the pods that there are, but not those that were deleted in between. */
  async function sweep() {
    const [known, before] = [[...kubelet.pods].filter(([, pod]) => !pod.deletedOrder), order];
    const pods = await eventually(() => (stopped.signal.aborted ? [] : api.list("Pod", namespace)), PATIENT);
    const present = new Set(pods.map(({ metadata }) => metadata.uid));
    for (const [uid, pod] of known) if (!present.has(uid) && !stopped.signal.aborted) end(pod, true, before);
    sweeping = false;
  }
  const onPod = (type, object) => {
    const { uid, resourceVersion, deletionTimestamp } = object.metadata;
    const [pod, deleted] = [kubelet.pods.get(uid), type === "DELETED" || deletionTimestamp];
    if (pod && type === "ADDED" && !sweeping) {
      sweeping = true;
      void sweep();
    }
    if (type !== "ADDED") order = Number(resourceVersion);
    if (pod && deleted) end(pod, type === "DELETED" || !object.spec.nodeName, Number(resourceVersion));
    else if (!pod && !deleted && !object.status.startTime && object.spec.schedulerName === "default-scheduler")
      kubelet.pods.set(uid, startPod(object, { api, kubelet, stopped: stopped.signal }));
  };
  void api.watch(pathOf("Pod", namespace), onPod, stopped.signal);
  return kubelet;
}
