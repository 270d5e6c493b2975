/** Puts what was read about one workload into the terms that its state machine decides on. Pure. */
import type { Owed } from "../api/records.ts";
import { targetName } from "../api/resource.ts";
import type { Turn } from "../api/types.ts";
import type { OpenChange } from "./feeders.ts";
import { carries } from "./marks.ts";
import type { Pod } from "./pod.ts";
import { CLOSE_MS, type Rollout, writeOf } from "./rollout.ts";
import { type Floor, type Holding, holdings, needsCandidate, wantedValues } from "./values.ts";
import { readOf, recordedMarker, revisionHeld, templateHash, type Workload } from "./workload.ts";

export interface Sighting {
  workload: Workload | undefined;
  /** Undefined if we may not read pods. */
  pods: readonly Pod[] | undefined;
  /** The other resources' open changes. They are read only once the workload fails, or would be excused. */
  others?: OpenChange[];
}

export interface Evidence extends Sighting {
  rollout: Rollout;
  owed: Owed;
  workload: Workload;
  /** The target, or its old name if the workload has not followed a rename. */
  secret: string;
  /** The pods that we answer for: not those that are terminating, nor those that a partition holds back. */
  live: Holding[];
  /** The pods that were made with the change, on which it is judged. */
  tried: Pod[];
  /** Some pod may have other values than it should. */
  stale: boolean;
  /** Some pod may have other values that are known, and not merely unknown ones. */
  differs: boolean;
}

export const livePods = ({ live }: Evidence): Pod[] => live.map(({ pod }) => pod);
export const livingTried = ({ tried }: Evidence): Pod[] => tried.filter(({ terminating }) => !terminating);

/** Undefined if the workload is gone, or no longer reads the Secret. */
export function evidenceOf(rollout: Rollout, owed: Owed, turn: Turn | undefined, seen: Sighting): Evidence | undefined {
  const { workload, pods } = seen;
  const secret = [targetName(rollout.resource), owed.secret].find((name) => name && workload && readOf(workload, name));
  if (!workload || !secret) return undefined;
  const held = revisionHeld(workload, secret, { resource: rollout.resource.name, series: rollout.series });
  const marker = recordedMarker(workload);
  const floors: Floor[] = [{ marker, revision: held }];
  if (turn && !rollout.record.mark) floors.push(turn);
  const all = pods ? holdings(rollout, owed, { pods, secret, floors }) : [];
  const { partition = 0 } = workload.health;
  const heldBack = ({ pod, current }: Holding): boolean =>
    Number(/\d+$/.exec(pod.name)) < partition && !(current && !pod.ready);
  const live = all.filter((each) => !each.pod.terminating && !heldBack(each));
  const counted = pods ? undefined : byCounts(rollout, owed, workload, carries(workload, marker) ? held : 0);
  return {
    ...seen,
    rollout,
    owed,
    workload,
    secret,
    live,
    tried: all.filter(({ pod, current }) => current && isTried(rollout, owed, turn, pod)).map(({ pod }) => pod),
    stale: counted?.stale ?? live.some(({ stale }) => stale),
    differs: counted?.differs ?? live.some(({ differs }) => differs),
  };
}

/** An older pod that crashed and so picked up the change brings a past of its own, which is not held against the change. */
function isTried({ record, now }: Rollout, owed: Owed, turn: Turn | undefined, pod: Pod): boolean {
  if (needsCandidate(record, owed)) return true;
  if (turn?.marker) return carries(pod, turn.marker);
  return pod.createdAt + CLOSE_MS > (writeOf(record, owed.revision)?.at ?? turn?.at ?? now);
}

/** Without pods we know only of our own restarts, and of a new template that has replaced every pod. */
function byCounts(
  { record }: Rollout,
  owed: Owed,
  workload: Workload,
  held: number,
): Pick<Evidence, "stale" | "differs"> {
  if (
    owed.template !== "" &&
    owed.template !== templateHash(workload) &&
    workload.health.rolled &&
    held < owed.revision
  )
    return { stale: false, differs: false };
  const restartedWith = owed.changes?.findLast(([revision]) => revision <= held);
  const values = restartedWith ? restartedWith[1] : owed.has;
  const stale = values !== wantedValues(record, owed);
  return { stale, differs: stale && values !== undefined };
}
