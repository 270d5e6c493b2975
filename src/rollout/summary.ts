/** Puts a rollout's states into the words of `status.rollout` and the RolledOut condition. */
import { isDone } from "../api/conditions.ts";
import type { RolloutStatus, WorkloadStatus } from "../api/types.ts";
import { sentences } from "./state.ts";
import type { Standing } from "./survey.ts";
import { label } from "./workload.ts";

export interface Summary {
  status: RolloutStatus;
  message: string;
}

export function reportable(standings: readonly Standing[]): WorkloadStatus[] {
  return standings
    .filter(({ unaffected }) => !unaffected)
    .map(({ owed: { kind, name }, state, message, turn }) => ({ kind, name, state, message, turn }));
}

/** The first few that have something to say. */
function notes(workloads: readonly WorkloadStatus[]): string | undefined {
  const noted = workloads.filter(({ message }) => message);
  return sentences(
    ...noted.slice(0, 3).map((each) => `${label(each)}: ${each.message}`),
    noted.length > 3 && `See status.rollout for ${noted.length - 3} more.`,
  );
}

/** `untried` says that a candidate was written though no reader could try it. */
export function ended(revision: number, all: readonly WorkloadStatus[], untried = false): Summary {
  const workloads = all.map(({ turn: _, ...rest }) => rest);
  const healthy = workloads.filter(({ state }) => state === "Healthy").length;
  const unknown = workloads.filter(({ state }) => state === "Unknown");
  const outcome =
    (untried && "was written untried, since none of its readers could try it") ||
    (unknown.length > 0 && `is not verified for ${unknown.length} of ${workloads.length} workloads`) ||
    (workloads.length > 0 && `has rolled out: ${healthy} of ${workloads.length} workloads have it and are healthy`) ||
    "needs no restart";
  return {
    status: { revision, phase: untried || unknown.length > 0 ? "Unverified" : "Complete", workloads },
    message: `${sentences(`Revision ${revision} ${outcome}.`, notes(unknown.length > 0 ? unknown : workloads))}`,
  };
}

export interface Obstacles {
  /** No more restarts may start, and this says how to go on. */
  halted?: string;
  /** No turn can be given until this is mended. */
  blocked?: string;
}

export function unfinished(revision: number, standings: readonly Standing[], { halted, blocked }: Obstacles): Summary {
  const workloads = reportable(standings);
  const troubled = reportable(standings.filter(({ state, refused }) => state === "Failed" || refused));
  if (halted || blocked || troubled.length > 0) {
    return {
      status: { revision, phase: "Failed", halted: halted ? true : undefined, workloads },
      message: `${sentences(`The rollout of revision ${revision} has failed.`, blocked, notes(troubled), halted)}`,
    };
  }
  const count = `${workloads.filter(isDone).length} of ${workloads.length} workloads done`;
  const message = `${sentences(`Revision ${revision} is rolling out: ${count}.`, notes(workloads))}`;
  return { status: { revision, phase: "Progressing", workloads }, message };
}
