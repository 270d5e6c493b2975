/** Under `Canary`, new content opens a candidate and leaves the target as it is, until the rollout asks for the promotion. */
import { randomBytes } from "node:crypto";
import type { Content } from "../api/content.ts";
import type { Verdict } from "../api/reasons.ts";
import type { Candidate, SyncRecord } from "../api/records.ts";
import { type ContentChange, type Step, targetName } from "../api/resource.ts";
import { historyName, nameHash } from "../api/revision-names.ts";
import { timestamp } from "../kube/clock.ts";
import { describeKeys } from "./change.ts";
import type { Choice, Desired } from "./choose.ts";
import type { History } from "./history.ts";
import type { Observed } from "./observe.ts";
import { nextRevision, type Plan, type PlanContext, planRevision } from "./plan.ts";

/** While Occson has nothing that we can serve, an open candidate is the last good content, and its trial goes on. */
export async function orCandidate(history: History, { resource, applied }: Observed, choice: Choice): Promise<Choice> {
  const change = applied?.record.candidate?.change;
  const content = change && !choice.content && (await history.read(resource, change.revision));
  return content ? { ...choice, content, restores: change.restores } : choice;
}

/** Plans the write, whatever the strategy. A first sync, an adoption, a rename and a rollback go straight to the target. */
export function planWrite(context: PlanContext, observed: Observed, desired: Desired, step: Step | undefined): Plan {
  const { resource, applied } = observed;
  const held = applied?.secretName === targetName(resource) ? applied.content : undefined;
  const open = applied?.record.candidate;
  if (!held || desired.fallback) return planRevision(context, observed, desired, step);
  if (desired.content === held) {
    const plan = planRevision(context, observed, desired, step);
    return open && !plan.changed ? withCandidate(context, observed, plan, undefined) : plan;
  }

  const digest = context.digester.digest(resource, desired.content);
  const promoted = step?.do === "promote" && open?.digest === digest;
  const direct = resource.spec.rollout?.strategy !== "Canary" || desired.rollback || applied?.record.keys;
  if (promoted || direct) {
    const plan = planRevision(context, observed, desired, step);
    return promoted && plan.change ? { ...plan, change: { ...plan.change, untried: step.untried } } : plan;
  }
  const candidate = open?.digest === digest ? open : newCandidate(context, observed, { ...desired, digest });
  const plan = planRevision(context, observed, { content: held, refused: desired.refused }, step);
  return withCandidate(context, observed, plan, { candidate, content: desired.content });
}

function newCandidate(
  context: PlanContext,
  observed: Observed,
  { content, restores, digest }: Desired & { digest: string },
): Candidate {
  const { clock, history } = context;
  const { resource, applied } = observed;
  const mark = `${nameHash(resource.name)}-${randomBytes(4).toString("hex")}`;
  const [newest] = history.list(resource);
  // An earlier try may have made the candidate, and then failed to put it on record.
  const madeBefore =
    newest &&
    newest.revision >= nextRevision(observed, undefined) &&
    history.candidates(resource).includes(historyName(resource.name, newest.revision)) &&
    history.holds(resource, newest.revision, content);
  if (madeBefore) return { change: newest, digest, mark };
  const keys = describeKeys(applied?.content, content);
  return {
    change: { revision: nextRevision(observed, newest), time: timestamp(clock.wall()), ...keys, restores },
    digest,
    mark,
  };
}

/** Opens a candidate, keeps it open, or with none withdraws it. The target's data stays as `plan` has it. */
function withCandidate(
  { digester }: PlanContext,
  { resource }: Observed,
  plan: Plan,
  open: { candidate: Candidate; content: Content } | undefined,
): Plan {
  const { record, content } = plan;
  const change: ContentChange = {
    resource,
    revision: (open?.candidate ?? record).change.revision,
    before: content,
    after: open?.content ?? content,
    previous: record,
    series: record.series,
    rollback: !open,
    writes: false,
    mark: open?.candidate.mark,
    fingerprint: (part) => digester.fingerprint(resource, part),
  };
  const candidate = open && { change: open.candidate.change, content: open.content, candidate: true };
  return { ...plan, record: { ...record, candidate: open?.candidate }, change, candidate };
}

/** With an open candidate the Secret is not in step yet, so the message must not say that it is. */
export function withCandidateNote(verdict: Verdict | undefined, record: SyncRecord | undefined): Verdict | undefined {
  if (!record?.candidate || (verdict?.reason !== "Synced" && verdict?.reason !== "Pinned")) return verdict;
  const [held, tried] = [record.change.revision, record.candidate.change.revision];
  const message = `The Secret still holds revision ${held}. It gets revision ${tried}, the candidate, once that has rolled out: see RolledOut.`;
  return { reason: verdict.reason, message };
}
