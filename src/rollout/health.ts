/** What a workload's own counts say, as `kubectl rollout status` reads them. */
import type { V1PodSpec } from "@kubernetes/client-node";
import type { KubeObject } from "../kube/objects.ts";

export type WorkloadKind = "Deployment" | "StatefulSet" | "DaemonSet" | "Rollout";

type Count =
  | "replicas"
  | "updatedReplicas"
  | "currentReplicas"
  | "readyReplicas"
  | "availableReplicas"
  | "desiredNumberScheduled"
  | "updatedNumberScheduled"
  | "numberAvailable";

/** The fields that we read of the four kinds. */
export interface RawWorkload extends KubeObject {
  spec: {
    replicas?: number;
    paused?: boolean;
    ordinals?: { start?: number };
    updateStrategy?: { type?: string; rollingUpdate?: { partition?: number } };
    selector?: { matchLabels?: Record<string, string> };
    template?: {
      metadata?: { labels?: Record<string, string>; annotations?: Record<string, string> };
      spec?: V1PodSpec;
    };
    workloadRef?: { kind?: string; name?: string };
  };
  status?: Partial<Record<Count, number>> & {
    /** Argo Rollouts writes generations as text. */
    observedGeneration?: number | string;
    workloadObservedGeneration?: string;
    currentRevision?: string;
    updateRevision?: string;
    conditions?: { type: string; reason?: string; lastUpdateTime?: string }[];
    phase?: string;
    abort?: boolean;
    pauseConditions?: object[];
    currentPodHash?: string;
    stableRS?: string;
  };
}

export interface Health {
  /** Every pod that it will replace by itself is of its present template. */
  rolled: boolean;
  /** It has rolled, and all of its pods are available. */
  healthy: boolean;
  /** It wants no pods. */
  idle: boolean;
  /** None of its pods is available. */
  down: boolean;
  /** When Kubernetes gave up on its rollout, in ms since 1970. */
  failedAt?: number;
  /** Why a new template replaces no pod by itself. */
  manual?: string;
  /** Ordinals below this keep their old pods. */
  partition?: number;
  /** The StatefulSet's pod that was last replaced, while one is not ready. */
  stuckPod?: string;
  /** What the pods of its present template have as their `hash`, if its status tells. */
  hash?: string;
  /** An Argo Rollout is between two of its steps, or has given up. */
  steps?: "paused" | "aborted";
}

export function healthOf(kind: WorkloadKind, workload: RawWorkload): Health {
  const observed = Number(workload.status?.observedGeneration ?? 0) >= (workload.metadata.generation ?? 1);
  const health = READERS[kind](workload, observed);
  if (workload.spec.updateStrategy?.type === "OnDelete")
    health.manual = "Its update strategy is OnDelete, so it rolls only as you delete its pods.";
  if (workload.spec.paused) health.manual = "It is paused, so it rolls only when you resume it.";
  return observed ? health : unobserved(health);
}

/** Its status is about an earlier spec. */
export function unobserved(health: Health): Health {
  return { ...health, rolled: false, healthy: false, failedAt: undefined, hash: undefined, steps: undefined };
}

const READERS: Record<WorkloadKind, (workload: RawWorkload, observed: boolean) => Health> = {
  Deployment({ spec, status = {} }) {
    const { replicas = 0, updatedReplicas = 0, availableReplicas = 0 } = status;
    const gaveUp = status.conditions?.find(
      ({ type, reason }) => type === "Progressing" && reason === "ProgressDeadlineExceeded",
    );
    const rolled = updatedReplicas >= (spec.replicas ?? 1) && replicas <= updatedReplicas;
    return {
      rolled,
      healthy: rolled && availableReplicas >= updatedReplicas,
      idle: spec.replicas === 0,
      down: availableReplicas === 0,
      failedAt: gaveUp && Date.parse(gaveUp.lastUpdateTime ?? ""),
    };
  },

  StatefulSet({ metadata, spec, status = {} }) {
    const { readyReplicas = 0, updatedReplicas = 0, currentReplicas = 0 } = status;
    const { replicas = 1, updateStrategy: { rollingUpdate } = {} } = spec;
    const [first, partition] = [spec.ordinals?.start ?? 0, rollingUpdate?.partition ?? 0];
    const rolled = updatedReplicas >= replicas - partition;
    // Pods are replaced from the highest ordinal down, so the last one replaced is the first that is not on the old revision.
    const stuck = readyReplicas < replicas && currentReplicas < replicas;
    return {
      rolled,
      healthy: rolled && readyReplicas >= replicas,
      idle: replicas === 0,
      down: readyReplicas === 0,
      manual: partition >= replicas ? "Its partition keeps all of its pods from rolling." : undefined,
      partition: partition > 0 ? first + partition : undefined,
      stuckPod: stuck ? `${metadata.name}-${first + currentReplicas}` : undefined,
      hash: status.updateRevision,
    };
  },

  DaemonSet({ status = {} }, observed) {
    const { desiredNumberScheduled: desired = 0, updatedNumberScheduled = 0, numberAvailable = 0 } = status;
    const rolled = updatedNumberScheduled >= desired;
    return {
      rolled,
      healthy: rolled && numberAvailable >= desired,
      idle: observed && desired === 0,
      down: numberAvailable === 0,
    };
  },

  Rollout(workload, observed) {
    const { phase, abort, pauseConditions = [], currentPodHash, stableRS } = workload.status ?? {};
    const counts = READERS.Deployment(workload, observed);
    const rolled = counts.rolled && currentPodHash === stableRS;
    const paused = pauseConditions.length > 0 ? "paused" : undefined;
    const steps = abort ? "aborted" : paused;
    return { ...counts, rolled, healthy: rolled && phase === "Healthy", hash: currentPodHash, steps };
  },
};
