import type { Condition, Status, WorkloadStatus } from "./types.ts";

export function conditionOf(status: Status, type: string): Condition | undefined {
  return status.conditions?.find((condition) => condition.type === type);
}

/** Nothing waits for this workload any more. */
export function isDone({ state }: Pick<WorkloadStatus, "state">): boolean {
  return state === "Healthy" || state === "Skipped" || state === "Unknown";
}
