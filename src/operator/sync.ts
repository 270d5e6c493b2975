/** Brings a resource's Secret in step with its documents, by calling the steps in turn. None of them calls another. */
import { Failure, type Verdict } from "../api/reasons.ts";
import { type Resource, targetName } from "../api/resource.ts";
import type { HistoryEntry, Warning } from "../api/types.ts";
import { keyOf } from "../kube/objects.ts";
import type { Progress, Rollouts } from "../rollout/rollouts.ts";
import { chooseContent, type Desired, desiredStates } from "../secret/choose.ts";
import { keepRevision } from "../secret/keep.ts";
import type { Observed } from "../secret/observe.ts";
import { planRevision, withRestarts } from "../secret/plan.ts";
import { Refused } from "../secret/refused.ts";
import type { SecretContext, Targets } from "../secret/targets.ts";
import type { Written } from "../secret/write.ts";
import { credentialSecrets } from "../source/credentials.ts";
import type { Sources } from "../source/sources.ts";
import type { Requests, SourceResult } from "../source/subscription.ts";
import type { Metrics } from "../telemetry/metrics.ts";

export interface SyncContext extends SecretContext {
  metrics: Metrics;
  sources: Sources;
  targets: Targets;
  rollouts: Rollouts;
}

export interface SyncResult {
  /** Undefined while Occson has yet to answer. */
  verdict: Verdict | undefined;
  /** Undefined unless the Secret is known to be right. */
  written: Written | undefined;
  warnings: Warning[] | undefined;
  history: HistoryEntry[];
  handled: Requests;
  /** Something failed that only trying again can mend. */
  retry: boolean;
}

/** `step` is what the rollout asks of the Secret. Throws an ApiError if the sync should simply be run again. */
export async function syncSecret(
  context: SyncContext,
  resource: Resource,
  step?: Progress["step"],
): Promise<SyncResult> {
  const { sources, targets, history, clock, metrics } = context;
  const { observed, source } = await gather(context, resource);
  const { rendered, handled, webhook } = source;
  const failedWorkload = step?.do === "rollBack" ? step.failedWorkload : undefined;
  const choice = await chooseContent(context, observed, { rendered, handledRetry: handled.retryAt, failedWorkload });

  let [written, failure]: [Written?, Failure?] = [];
  for (const desired of desiredStates(observed, choice)) {
    try {
      written ??= await apply(context, observed, desired, step?.do === "finish");
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      failure ??= error;
    }
  }

  if (webhook) {
    if (written?.effect === "changed") metrics.webhookToSecret.observe(Math.max(0, clock.wall() - webhook.at) / 1000);
    sources.webhookDone(keyOf(resource), webhook);
  }
  const tidied = !written || (await targets.tidy(resource, written.applied));
  return {
    verdict: choice.content ? (failure ?? choice.verdict) : choice.verdict,
    written,
    warnings: rendered?.failure ? undefined : rendered?.warnings,
    history: history.list(resource),
    handled,
    retry: !tidied || failure instanceof Refused,
  };
}

/** The Secret is read before the first fetch starts, so that a later write by another replica is seen as such. */
async function gather(
  { secrets, sources, targets }: SyncContext,
  resource: Resource,
): Promise<{ observed: Observed; source: SourceResult }> {
  const { namespace, spec } = resource;
  const credentials = spec.pinnedRevision === undefined ? credentialSecrets(spec) : [];
  secrets.use(keyOf(resource), namespace, [targetName(resource), ...credentials]);
  const isNew = targets.isNew(resource);
  const observed = await targets.observe(resource, isNew);
  // What we fetched before the other replica's write may be older than what it wrote.
  if (observed.overtaken) sources.stop(keyOf(resource));
  const source = await sources.read(resource);
  // With nothing to write, no POST will show that a restored resource has a Secret already.
  return { source, observed: isNew && source.rendered?.failure ? await targets.observe(resource, false) : observed };
}

/** The restarts are planned last, since the list of workloads is the first thing to go stale. */
async function apply(context: SyncContext, observed: Observed, desired: Desired, rolledOut: boolean): Promise<Written> {
  const plan = planRevision(context, observed, desired, rolledOut);
  await keepRevision(context.history, observed, plan);
  const restarts = plan.change && (await context.rollouts.plan(plan.change));
  return context.targets.write(observed, restarts ? withRestarts(plan, restarts) : plan);
}
