/** Puts the results of a run together as a status that follows kstatus. Pure. */
import { conditionOf } from "../api/conditions.ts";
import { unpackContent } from "../api/content.ts";
import type { ReadyReason, Verdict } from "../api/reasons.ts";
import type { Resource } from "../api/resource.ts";
import { historyName } from "../api/revision-names.ts";
import type { Condition, Status } from "../api/types.ts";
import type { Summary } from "../rollout/summary.ts";
import type { SyncResult } from "./sync.ts";

type Judgement = Omit<Condition, "lastTransitionTime" | "observedGeneration">;

const READY: readonly ReadyReason[] = ["Synced", "Pinned"];
/** These often end by themselves, so `helm --wait` and Flux should keep waiting. Any other failure needs a person. */
const PASSING: readonly ReadyReason[] = ["SourceUnavailable", "CredentialsNotFound", "WriteFailed"];
const ROLLED_OUT = { Complete: "True", Unverified: "Unknown", Progressing: "False", Failed: "False" } as const;
const MOST_WARNINGS = 20;

function readiness({ reason, message }: Verdict): Judgement[] {
  if (READY.includes(reason)) return [{ type: "Ready", status: "True", reason, message }];
  return [
    { type: "Ready", status: "False", reason, message },
    { type: PASSING.includes(reason) ? "Reconciling" : "Stalled", status: "True", reason, message },
  ];
}

export function nextStatus(resource: Resource, sync: SyncResult, rollout: Summary | undefined, now: string): Status {
  const { status: old, generation } = resource;
  const { verdict, written, handled } = sync;
  const observedGeneration = verdict ? generation : old.observedGeneration;
  const stamp = (judgement: Judgement): Condition => {
    const before = conditionOf(old, judgement.type);
    return {
      ...judgement,
      observedGeneration,
      lastTransitionTime: before?.status === judgement.status ? before.lastTransitionTime : now,
    };
  };
  const phase = rollout?.status.phase;
  const rolledOut: Judgement | undefined =
    rollout && phase
      ? { type: "RolledOut", status: ROLLED_OUT[phase], reason: phase, message: rollout.message }
      : conditionOf(old, "RolledOut");
  const conditions = [
    ...(verdict ? readiness(verdict).map(stamp) : (old.conditions ?? []).filter(({ type }) => type !== "RolledOut")),
    ...(rolledOut ? [stamp(rolledOut)] : []),
  ];
  const ofDocuments = sync.documentWarnings ?? old.warnings?.filter(({ reason }) => !reason) ?? [];
  const warnings = [...sync.otherWarnings, ...ofDocuments].slice(0, MOST_WARNINGS);
  return {
    ...old,
    ...(written && appliedStatus(written.applied, sync)),
    observedGeneration,
    conditions: conditions.length > 0 ? conditions : undefined,
    lastHandledRequest: handled.requestedAt ?? old.lastHandledRequest,
    lastHandledRetry: handled.retryAt ?? old.lastHandledRetry,
    warnings: warnings.length > 0 ? warnings : undefined,
    warningCount: warnings.length || undefined,
    rollout: rollout?.status ?? old.rollout,
  };
}

function appliedStatus(
  { secretName, secretUID, record, content }: NonNullable<SyncResult["written"]>["applied"],
  { history }: SyncResult,
): Status {
  const { change, digest, refused, candidate } = record;
  return {
    secretName,
    secretUID,
    revision: change.revision,
    digest,
    lastChangeTime: change.time,
    keyCount: unpackContent(content).size,
    history: [change, ...history.filter(({ revision }) => revision !== change.revision)],
    refused,
    candidate: candidate && {
      revision: candidate.change.revision,
      secretName: historyName(record.resource, candidate.change.revision),
      mark: candidate.mark,
    },
  };
}

/** The status of a resource whose runs keep failing. Its request counts as tried, but a retry is still to come. */
export function failedStatus(resource: Resource, verdict: Verdict, now: string): Status {
  const sync = {
    verdict,
    written: undefined,
    documentWarnings: undefined,
    otherWarnings: resource.status.warnings?.filter(({ reason }) => reason) ?? [],
    history: [],
    handled: { requestedAt: resource.requestedAt, retryAt: undefined },
    retry: true,
  };
  return nextStatus(resource, sync, undefined, now);
}

/** Nothing is tried while a resource is suspended, so its last verdict stands, and nothing is under way. */
export function suspendedStatus({ status, generation }: Resource): Status {
  const conditions = status.conditions?.filter(({ type }) => type !== "Reconciling");
  return {
    ...status,
    observedGeneration: generation,
    conditions: conditions?.map((each) => ({ ...each, observedGeneration: generation })),
  };
}
