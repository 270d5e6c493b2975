import { targetName } from "../../api/resource.ts";
import type { Client } from "../../kube/client.ts";
import { hasStatus } from "../../kube/errors.ts";
import { pathOf } from "../../kube/objects.ts";
import type { RawWorkload } from "../../rollout/health.ts";
import {
  byName,
  keysRead,
  optedIn,
  WORKLOAD_KINDS,
  WORKLOAD_RESOURCES,
  type Workload,
  workloadOf,
} from "../../rollout/workload.ts";
import type { Resource } from "./cluster.ts";

export interface Consumer {
  kind: string;
  name: string;
  /** Its state in the latest rollout, else `Current`, or `Manual` if we do not restart it. */
  state: string;
  message?: string;
}

/** Those that read any Secret. A kind that the user may not list is left out, with a note. */
export async function listWorkloads(client: Client, namespace: string | undefined): Promise<Workload[]> {
  const workloads: Workload[] = [];
  for (const kind of WORKLOAD_KINDS) {
    await client
      .list<RawWorkload>(pathOf(WORKLOAD_RESOURCES[kind], namespace), {}, (items) => {
        workloads.push(...items.flatMap((item) => workloadOf(kind, item) ?? []));
      })
      .catch((error: unknown) => {
        if (!hasStatus(error, 403)) throw error;
        console.error(`warning: you may not list ${kind}s, so only those in a rollout are shown`);
      });
  }
  return workloads;
}

export function consumersOf({ metadata, spec, status }: Resource, workloads: readonly Workload[]): Consumer[] {
  const rolling = status.rollout?.workloads ?? [];
  const secret = status.secretName ?? targetName({ spec, name: metadata.name });
  const others = workloads
    .filter((workload) => workload.namespace === metadata.namespace && keysRead(workload, secret))
    .filter((workload) => !rolling.some(({ kind, name }) => kind === workload.kind && name === workload.name))
    .map((workload): Consumer => {
      const { kind, name } = workload;
      return optedIn(workload, { spec })
        ? { kind, name, state: "Current" }
        : { kind, name, state: "Manual", message: "It is not restarted on a change." };
    });
  return [...rolling, ...others].sort(byName);
}
