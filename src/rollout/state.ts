/** What the state machine of one workload says. */
import type { Change } from "../api/records.ts";
import type { WorkloadStatus } from "../api/types.ts";

/** What a workload's turn begins with. */
export type Action =
  /** Set a new marker. */
  | "restart"
  /** Give it the mark of the open candidate. */
  | "mark"
  /** Put back the mark that it had before the rollout. */
  | "unmark"
  /** Patch nothing, since its pods have the change or are getting it. */
  | "watch";

export interface State extends Omit<WorkloadStatus, "kind" | "name"> {
  /** Due when its turn comes if it is Pending, and else at once. */
  action?: Action;
  /** It has Failed, and the content may be the cause. */
  blamed?: boolean;
  /** The other resources' changes that its failing pods have too. */
  alongside?: Change[];
  /** The change has come to mean nothing to it, so the status leaves it out. */
  unaffected?: boolean;
  /** It waits for a person, and holds up no other workload meanwhile. */
  aside?: boolean;
  /** When its state changes though nothing happens, in ms since 1970. */
  wakeAt?: number;
}

export const skipped = (message: string): State => ({ state: "Skipped", message });

export const GONE = "It was deleted, or no longer reads the Secret.";
export const GRANT_PODS = "Let the controller list and watch pods, as the chart's roles do with rbac.create.";
export const IDLE = "It is scaled to zero. Its next pods read the new content.";

export const sentences = (...parts: (string | undefined | false)[]): string | undefined =>
  parts.filter(Boolean).join(" ") || undefined;
