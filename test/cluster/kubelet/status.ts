/** A pod's status, in the form that a real kubelet gives it. */

export const wholeSeconds = (ms) => new Date(ms).toISOString().replace(/\.\d+Z$/, "Z");

export const isSidecar = (container) => container.restartPolicy === "Always";

export function initialStatus({ name, image }, reason) {
  const state = { waiting: { reason } };
  return { name, image, imageID: "", ready: false, started: false, restartCount: 0, state, lastState: {} };
}

/** `before` is the last status, from which conditions that have not changed keep their transition times. */
export function podStatus({ scheduled, inits, containers, sidecars }, before, now) {
  const condition = (type, holds, reason, message = undefined) => {
    const status = holds ? "True" : "False";
    const earlier = before?.conditions.find((each) => each.type === type && each.status === status);
    const lastTransitionTime = earlier?.lastTransitionTime ?? now;
    return { type, status, lastTransitionTime, ...(!holds && { reason, message }) };
  };
  const placed = condition("PodScheduled", scheduled, "Unschedulable", "0/1 nodes are available: 1 Insufficient cpu.");
  if (!scheduled) return { phase: "Pending", conditions: [placed] };

  const hasRun = ({ state, lastState }) => !state.waiting || lastState.terminated !== undefined;
  const initialized = inits.every((each) => (sidecars.has(each.name) ? hasRun(each) : each.ready));
  const unready = [...inits.filter(({ name }) => sidecars.has(name)), ...containers].filter(({ ready }) => !ready);
  const why = `containers with unready status: [${unready.map(({ name }) => name).join(" ")}]`;
  return {
    phase: initialized && containers.every(hasRun) ? "Running" : "Pending",
    startTime: before?.startTime ?? now,
    conditions: [
      condition("PodReadyToStartContainers", true),
      condition("Initialized", initialized, "ContainersNotInitialized"),
      condition("Ready", unready.length === 0, "ContainersNotReady", why),
      condition("ContainersReady", unready.length === 0, "ContainersNotReady", why),
      placed,
    ],
    ...(inits.length > 0 && { initContainerStatuses: structuredClone(inits) }),
    containerStatuses: structuredClone(containers),
  };
}
