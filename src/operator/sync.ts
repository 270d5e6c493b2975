/** Brings a resource's Secret in step with its documents, by calling the steps in turn. None of them calls another. */
import { pickKeys, unpackContent } from "../api/content.ts";
import { Failure, type Verdict } from "../api/reasons.ts";
import { type Resource, type Step, targetName } from "../api/resource.ts";
import type { HistoryEntry, Warning } from "../api/types.ts";
import { keyOf } from "../kube/objects.ts";
import type { Planner } from "../rollout/planner.ts";
import { orCandidate, planWrite, withCandidateNote } from "../secret/candidate.ts";
import { type Choice, chooseContent, type Desired, desiredStates } from "../secret/choose.ts";
import type { Observed } from "../secret/observe.ts";
import { withRestarts } from "../secret/plan.ts";
import { Refused } from "../secret/refused.ts";
import type { SecretContext, Targets } from "../secret/targets.ts";
import type { Written } from "../secret/write.ts";
import { credentialSecrets } from "../source/credentials.ts";
import type { Sources } from "../source/sources.ts";
import type { Requests, SourceResult } from "../source/subscription.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import { webhookWarning } from "./webhooks.ts";

export interface SyncContext extends SecretContext {
  metrics: Metrics;
  sources: Sources;
  targets: Targets;
  planner: Planner;
}

export interface SyncResult {
  /** Undefined while Occson has yet to answer. */
  verdict: Verdict | undefined;
  /** Undefined unless the Secret is known to be right. */
  written: Written | undefined;
  /** Undefined unless the documents could be read. */
  documentWarnings: Warning[] | undefined;
  otherWarnings: Warning[];
  history: HistoryEntry[];
  handled: Requests;
  /** Something failed that only trying again can mend. */
  retry: boolean;
  /** When a revision that could not be kept is tried again, in ms since 1970. */
  wakeAt?: number;
}

/** `step` is what the rollout asks of the Secret. Throws an ApiError if the sync should simply be run again. */
export async function syncSecret(context: SyncContext, resource: Resource, step?: Step): Promise<SyncResult> {
  const { sources, targets, history, clock, metrics } = context;
  const { observed, source } = await gather(context, resource);
  const { rendered, handled, webhook } = source;
  const choice = await chooseContent(context, observed, { rendered, handledRetry: handled.retryAt, step });

  let [written, failure]: [Written?, Failure?] = [];
  for (const desired of desiredStates(observed, await orCandidate(history, observed, choice))) {
    try {
      written ??= await apply(context, observed, desired, step);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      failure ??= error;
    }
  }

  if (webhook) {
    if (written?.effect === "changed") metrics.webhookToSecret.observe(Math.max(0, clock.wall() - webhook.at) / 1000);
    sources.webhookDone(keyOf(resource), webhook);
  }
  failure ??= written?.failure;
  const tidied = written && (await targets.tidy(resource, written.applied));
  const warnings = [written?.warning, ...(tidied?.warnings ?? []), await webhookWarning(context.secrets, resource)];
  return {
    verdict: withCandidateNote(verdictOf(observed, choice, failure), written?.applied.record),
    written,
    documentWarnings: rendered?.failure ? undefined : rendered?.warnings,
    otherWarnings: warnings.filter((warning) => warning !== undefined),
    history: history.list(resource),
    handled,
    retry: tidied?.retry === true || failure instanceof Refused,
    wakeAt: tidied?.wakeAt,
  };
}

/**
 * With no new content, the cause of that comes first: the remedy for a failed write assumes content that can be written.
 * A Secret that is wrong and cannot be repaired is still mentioned.
 */
function verdictOf(
  { live, applied }: Observed,
  { content, verdict }: Choice,
  failure: Failure | undefined,
): Verdict | undefined {
  if (!failure || content) return failure ?? verdict;
  const lastGood = applied?.content;
  if (live && lastGood && pickKeys(live.content, unpackContent(lastGood).keys()) === lastGood) return verdict;
  const note = `The Secret has lost its last good content, which cannot be put back (${failure.reason}).`;
  return verdict
    ? { reason: verdict.reason, message: `${note} ${verdict.message}` }
    : { reason: failure.reason, message: note };
}

/** The Secret is read before the first fetch starts, so that a later write by another replica is seen as such. */
async function gather(
  { secrets, sources, targets }: SyncContext,
  resource: Resource,
): Promise<{ observed: Observed; source: SourceResult }> {
  const { namespace, spec } = resource;
  const credentials = spec.pinnedRevision === undefined ? credentialSecrets(spec) : [];
  const forWebhooks = spec.webhookSecretRef ? [spec.webhookSecretRef.name] : [];
  secrets.use(keyOf(resource), namespace, [...new Set([targetName(resource), ...credentials, ...forWebhooks])]);
  const isNew = targets.isNew(resource);
  const observed = await targets.observe(resource, isNew);
  // What we fetched before the other replica's write may be older than what it wrote.
  if (observed.overtaken) sources.stop(keyOf(resource));
  const source = await sources.read(resource);
  // With nothing to write, no POST will show that a restored resource has a Secret already.
  return { source, observed: isNew && source.rendered?.failure ? await targets.observe(resource, false) : observed };
}

/** The restarts are planned last, since the list of workloads is the first thing to go stale. */
async function apply(
  context: SyncContext,
  observed: Observed,
  desired: Desired,
  step: Step | undefined,
): Promise<Written> {
  const plan = planWrite(context, observed, desired, step);
  await context.targets.keep(observed, plan);
  const restarts = plan.change && (await context.planner.plan(plan.change));
  return context.targets.write(observed, restarts ? withRestarts(plan, restarts) : plan);
}
