/** Reads the workloads that use resources' Secrets, and their pods, with the user's own rights. */
import { targetName } from "../../api/resource.ts";
import type { Client } from "../../kube/client.ts";
import { hasStatus } from "../../kube/errors.ts";
import { keyOf, pathOf } from "../../kube/objects.ts";
import type { RawWorkload } from "../../rollout/health.ts";
import type { Pod } from "../../rollout/pod.ts";
import { listPods, type PodsOf } from "../../rollout/pods.ts";
import {
  readOf,
  WORKLOAD_RESOURCES,
  type Workload,
  withTemplateOf,
  workloadKinds,
  workloadOf,
} from "../../rollout/workload.ts";
import type { Resource } from "./cluster.ts";

export interface Readers {
  of(resource: Resource): Workload[];
  /** Undefined if the user may not list pods. */
  pods(workload: Workload): Pod[] | undefined;
}

export const secretOf = ({ metadata, spec, status }: Resource): string =>
  status.secretName ?? targetName({ spec, name: metadata.name });

/** Those that read any Secret. A kind that the user may not list is left out, with a note. */
export async function listWorkloads(client: Client, namespace: string | undefined, notes = true): Promise<Workload[]> {
  const all: Workload[] = [];
  for (const kind of workloadKinds(true)) {
    await client
      .list<RawWorkload>(pathOf(WORKLOAD_RESOURCES[kind], namespace), {}, (items) => {
        all.push(...items.flatMap((item) => workloadOf(kind, item) ?? []));
      })
      .catch((error: unknown) => {
        // Most clusters have no Argo Rollouts.
        if (kind === "Rollout" && hasStatus(error, 403, 404)) return;
        if (!hasStatus(error, 403)) throw error;
        if (notes) console.error(`warning: you may not list ${kind}s, so only those in a rollout are shown`);
      });
  }
  const deployments = new Map(all.filter(({ kind }) => kind === "Deployment").map((each) => [keyOf(each), each]));
  const lender = ({ namespace, workloadRef }: Workload): Workload | undefined =>
    workloadRef && deployments.get(keyOf({ namespace, name: workloadRef.name }));
  const lenders = new Set(all.map(lender));
  return all.flatMap((each) =>
    lenders.has(each) && each.health.idle ? [] : (withTemplateOf(each, lender(each)) ?? []),
  );
}

export async function readReaders(
  client: Client,
  namespace: string | undefined,
  resources: Resource[],
): Promise<Readers> {
  const workloads = Map.groupBy(await listWorkloads(client, namespace), (workload) => workload.namespace);
  const of = (resource: Resource): Workload[] =>
    workloads.get(resource.metadata.namespace)?.filter((each) => readOf(each, secretOf(resource))) ?? [];
  const pods = new Map<string, PodsOf>();
  for (const [name, readers] of Map.groupBy(new Set(resources.flatMap(of)), (workload) => workload.namespace))
    pods.set(name, await listPods(client, name, readers));
  return { of, pods: (workload) => pods.get(workload.namespace)?.(workload) };
}
