/** The few facts about a pod that judge a rollout. Times are whole seconds on the node's clock, in ms since 1970. */
import type { V1PodSpec } from "@kubernetes/client-node";
import type { KubeObject } from "../kube/objects.ts";
import { type Marked, marksOf } from "./marks.ts";
import { referencesOf } from "./reads.ts";

interface ContainerState {
  running?: { startedAt?: string };
  terminated?: { startedAt?: string; finishedAt?: string };
  waiting?: { reason?: string };
}

interface ContainerStatus {
  name: string;
  restartCount: number;
  state?: ContainerState;
  lastState?: ContainerState;
}

export interface RawPod extends KubeObject {
  metadata: KubeObject["metadata"] & { creationTimestamp: string };
  spec: V1PodSpec;
  status?: {
    phase?: string;
    conditions?: { type: string; status: string; reason?: string; lastTransitionTime?: string }[];
    initContainerStatuses?: ContainerStatus[];
    containerStatuses?: ContainerStatus[];
  };
}

export interface PodRead {
  secret: string;
  mounted: boolean;
  /** When each container that sees the Secret last started. Undefined for one that never has. */
  starts: (number | undefined)[];
}

export interface Pod extends Marked {
  name: string;
  uid: string;
  /** Its workload, as `ownerKey` names it. */
  owner: string;
  /** Which of its workload's templates it was made from. */
  hash: string | undefined;
  createdAt: number;
  terminating: boolean;
  reads: PodRead[];
  /** The latest start of any of its containers. */
  startedAt: number | undefined;
  ready: boolean;
  /** When `ready` last changed, or a container last started if that is later. */
  since: number;
  /** The most restarts of any of its containers, and when the latest crash was. */
  restarts: number;
  crashedAt: number | undefined;
  /** When the run that ended in that crash had started. */
  crashedRunAt: number | undefined;
  /** What keeps a container from starting. */
  blocked: "config" | "image" | "scheduling" | undefined;
}

/** Kubernetes cuts a Deployment's name to this length in the names of its ReplicaSets. */
const MOST_NAME = 242;
const IMAGE_REASONS = /^(ErrImage|ImagePull|InvalidImageName|RegistryUnavailable)/;

export const ownerKey = ({ kind, name }: { kind: string; name: string }): string =>
  `${kind}/${name.slice(0, MOST_NAME)}`;

const timeOf = (text: string | undefined): number | undefined => (text ? Date.parse(text) : undefined);

function latest(times: (number | undefined)[]): number | undefined {
  const known = times.filter((time) => time !== undefined);
  return known.length > 0 ? Math.max(...known) : undefined;
}

/** Undefined for a pod that has ended for good, as an evicted one has. */
export function podOf(raw: RawPod): Pod | undefined {
  const { metadata, spec, status = {} } = raw;
  if (status.phase === "Succeeded" || status.phase === "Failed") return undefined;
  const containers = [...(status.initContainerStatuses ?? []), ...(status.containerStatuses ?? [])];
  const starts = new Map(
    containers.map(({ name, state, lastState }) => [
      name,
      // A container that could not be run at all reports the year 1970.
      timeOf((state?.running ?? state?.terminated ?? lastState?.terminated)?.startedAt) || undefined,
    ]),
  );
  const ready = status.conditions?.find(({ type }) => type === "Ready");
  const [createdAt, startedAt] = [Date.parse(metadata.creationTimestamp), latest([...starts.values()])];
  return {
    name: metadata.name,
    uid: metadata.uid,
    ...ownerOf(raw),
    ...marksOf(metadata.annotations),
    createdAt,
    terminating: metadata.deletionTimestamp !== undefined,
    reads: referencesOf(spec).map(({ secret, mounted, containers }) => ({
      secret,
      mounted,
      starts: containers.map((name) => starts.get(name)),
    })),
    startedAt,
    ready: ready?.status === "True",
    since: latest([timeOf(ready?.lastTransitionTime), startedAt]) ?? createdAt,
    restarts: Math.max(0, ...containers.map(({ restartCount }) => restartCount)),
    crashedAt: latest(containers.map(({ lastState }) => timeOf(lastState?.terminated?.finishedAt))),
    crashedRunAt: latest(containers.map(({ lastState }) => timeOf(lastState?.terminated?.startedAt))),
    blocked: blockOf(raw, containers),
  };
}

/** A ReplicaSet's name is its owner's and a hash, so its owner is known without the right to read ReplicaSets. */
function ownerOf({ metadata: { ownerReferences, labels = {} } }: RawPod): Pick<Pod, "owner" | "hash"> {
  const { kind = "", name = "" } = ownerReferences?.find(({ controller }) => controller) ?? {};
  if (kind !== "ReplicaSet") return { owner: ownerKey({ kind, name }), hash: labels["controller-revision-hash"] };
  const argo = labels["rollouts-pod-template-hash"];
  const owner = ownerKey({ kind: argo ? "Rollout" : "Deployment", name: name.replace(/-[^-]*$/, "") });
  return { owner, hash: argo ?? labels["pod-template-hash"] };
}

function blockOf({ status }: RawPod, containers: ContainerStatus[]): Pod["blocked"] {
  const reasons = containers.map(({ state }) => state?.waiting?.reason ?? "");
  if (reasons.includes("CreateContainerConfigError")) return "config";
  if (reasons.some((reason) => IMAGE_REASONS.test(reason))) return "image";
  const unscheduled = status?.conditions?.some(({ type, status }) => type === "PodScheduled" && status === "False");
  return unscheduled ? "scheduling" : undefined;
}
