/** Runs every workload's state machine: on the caches, and again on fresh reads wherever the result would be acted on. */
import { isDone } from "../api/conditions.ts";
import type { Owed } from "../api/records.ts";
import type { WorkloadStatus } from "../api/types.ts";
import type { Client } from "../kube/client.ts";
import { type Feeder, type OpenChange, openChanges, otherFeeders } from "./feeders.ts";
import { transition } from "./machine.ts";
import type { Pod } from "./pod.ts";
import { listPods, type PodsOf } from "./pods.ts";
import type { Rollout } from "./rollout.ts";
import type { State } from "./state.ts";
import { byLabel, label, type Workload } from "./workload.ts";
import type { Workloads } from "./workloads.ts";

export interface Standing extends State {
  owed: Owed;
  /** The pods that its state rests on. */
  pods: Pod[] | undefined;
  /** The other resources' open changes, if they were read. */
  others?: OpenChange[];
  /** The API server refused its patch. */
  refused?: boolean;
  /** A fresh read of its pods called off the action that the watched ones asked for. */
  outdated?: boolean;
}

export interface Survey {
  rollout: Rollout;
  own: Feeder;
  podsOf: PodsOf;
  reported: readonly WorkloadStatus[];
}

/** Up to this many workloads are read one by one, and more with a list of the namespace. */
const FEW = 3;

export function workloadsOf(workloads: Workloads, namespace: string, entries: readonly Owed[]): Workload[] {
  return entries.flatMap((owed) => workloads.get(namespace, owed) ?? []);
}

export async function survey(
  { client, workloads }: { client: Client; workloads: Workloads },
  { rollout, own, podsOf, reported }: Survey,
): Promise<Standing[]> {
  const { namespace } = rollout.resource;
  const last = byLabel(reported);
  const step = (owed: Owed, pods: PodsOf, feeders?: Feeder[]): Standing => {
    const workload = workloads.get(namespace, owed);
    const others = workload && feeders && openChanges(workload, feeders);
    const seen = { workload, pods: pods(owed), others };
    return { ...transition(rollout, owed, last.get(label(owed)), seen), owed, pods: seen.pods, others };
  };
  const cached = rollout.record.workloads.map((owed) => step(owed, podsOf));
  // At the end every stage is checked once more.
  const ending = cached.every(isDone);
  const doubted = cached.filter((each) => ending || isWeighty(rollout, each, last.get(label(each.owed))));
  if (doubted.length === 0) return cached;

  const entries = doubted.map(({ owed }) => owed);
  const known = workloadsOf(workloads, namespace, entries);
  // Workloads come first: if one has rolled by then, none of its old pods is missing from the later list.
  if (known.length === entries.length && known.length <= FEW && !(ending && rollout.record.mark))
    await Promise.all(known.map((workload) => workloads.refreshOne(workload)));
  else await workloads.refresh(namespace);
  const fresh = await listPods(client, namespace, workloadsOf(workloads, namespace, entries));
  const confirm = async (standing: Standing): Promise<Standing> => {
    if (!doubted.includes(standing)) return standing;
    const [again, workload] = [step(standing.owed, fresh), workloads.get(namespace, standing.owed)];
    // A failure and an excuse may both be the doing of another resource.
    const excused = again.state === "Skipped" && !again.unaffected && !workload?.health.healthy;
    if (!workload || !(again.state === "Failed" || excused)) return again;
    return step(standing.owed, fresh, await otherFeeders(client, workload, own));
  };
  return Promise.all(cached.map(confirm));
}

/** A watch may lag, so these never rest on a cache: a verdict, its withdrawal, a second restart, and a rollback. */
function isWeighty({ mayRollBack }: Rollout, next: Standing, last: WorkloadStatus | undefined): boolean {
  if (next.state === "Progressing" && next.action) return true;
  if (next.blamed && mayRollBack) return true;
  if (next.state === last?.state || (next.unaffected && !last)) return false;
  return isDone(next) || next.state === "Failed" || (last?.state === "Healthy" && next.turn !== undefined);
}
