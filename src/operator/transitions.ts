import { conditionOf } from "../api/conditions.ts";
import type { Status, Warning } from "../api/types.ts";
import { describeWarning } from "../api/warnings.ts";
import type { EventNote } from "../kube/events.ts";

export type Transition = Omit<EventNote, "about">;

/** What is worth an Event and a log line between two statuses. A state that lasts gives none. */
export function transitions(before: Status, after: Status): Transition[] {
  const notes: Transition[] = [];
  const [wasReady, ready] = [conditionOf(before, "Ready"), conditionOf(after, "Ready")];
  const holds = `Secret ${after.secretName} holds revision ${after.revision}.`;
  if (ready?.status === "False") {
    if (ready.reason !== wasReady?.reason || ready.message !== wasReady.message) {
      notes.push({ type: "Warning", reason: ready.reason, message: ready.message });
    }
  } else if (ready && ready.reason !== wasReady?.reason) {
    notes.push({ type: "Normal", reason: ready.reason, message: holds });
  } else if (after.revision !== before.revision || after.secretName !== before.secretName) {
    notes.push({ type: "Normal", reason: "Updated", message: holds });
  }

  const rolledOut = conditionOf(after, "RolledOut");
  const moved = after.rollout?.phase !== before.rollout?.phase || after.rollout?.revision !== before.rollout?.revision;
  if (rolledOut && moved && (after.rollout?.workloads.length || rolledOut.reason === "Unverified")) {
    const { reason, message } = rolledOut;
    if (reason === "Failed") notes.push({ type: "Warning", reason: "RolloutFailed", message });
    if (reason === "Unverified") notes.push({ type: "Warning", reason: "RolloutUnverified", message });
    if (reason === "Complete") notes.push({ type: "Normal", reason: "RolledOut", message });
  }
  return [...notes, ...newWarnings(before, after)];
}

/** One Event for each reason. A warning whose line has only moved is not new. */
function newWarnings(before: Status, after: Status): Transition[] {
  const identity = ({ source, message }: Warning): string => `${source}\n${message}`;
  const earlier = Map.groupBy(before.warnings ?? [], identity);
  const fresh = (after.warnings ?? []).filter((warning) => !earlier.get(identity(warning))?.pop());
  return Array.from(
    Map.groupBy(fresh, ({ reason }) => reason ?? "DocumentWarning"),
    ([reason, [first, ...more]]) => ({
      type: "Warning",
      reason,
      message:
        describeWarning(first as Warning) + (more.length > 0 ? ` See status.warnings for ${more.length} more.` : ""),
    }),
  );
}
