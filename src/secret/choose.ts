/** Decides which content a resource serves: a pin, the way back, Occson's, or the last good one. */
import type { Content, Rendered } from "../api/content.ts";
import { Failure, type Verdict } from "../api/reasons.ts";
import { type Resource, targetName } from "../api/resource.ts";
import type { Refusals } from "../api/types.ts";
import type { Digester } from "./digest.ts";
import type { History } from "./history.ts";
import { LOST_DIGEST, type Observed } from "./observe.ts";

/** The content that the Secret is to hold, and what goes on record with it. */
export interface Desired {
  content: Content;
  /** The kept revision that `content` comes from. */
  restores?: number;
  rollback?: boolean;
  refused: Refusals | undefined;
}

/** With no `content`, the last good content stays. */
export interface Choice extends Partial<Desired> {
  refused: Refusals | undefined;
  /** Undefined while Occson has yet to answer. */
  verdict: Verdict | undefined;
}

export interface ChoiceInput {
  rendered: Rendered | undefined;
  /** The value of `retry-at` that `rendered` answers. */
  handledRetry: string | undefined;
  /** Roll back, because this workload failed. */
  failedWorkload: string | undefined;
}

const MOST_REFUSALS = 16;

export async function chooseContent(
  { digester, history }: { digester: Digester; history: History },
  observed: Observed,
  { rendered, handledRetry, failedWorkload }: ChoiceInput,
): Promise<Choice> {
  const { resource, applied } = observed;
  const { retryAt } = resource;
  const onRecord = applied?.record.refused;
  // A retry waits for its own fetch, since Occson may hold mended content by now.
  const retrying = retryAt !== undefined && retryAt !== onRecord?.retry && retryAt === handledRetry;
  let refused = retrying ? undefined : onRecord;
  const { pinnedRevision } = resource.spec;
  if (pinnedRevision !== undefined) return { refused, ...(await pin(observed, pinnedRevision, history)) };

  const from = applied?.record.rollout?.from;
  const good = failedWorkload && (await history.read(resource, from));
  if (applied?.content && good && good !== applied.content) {
    const refusal = {
      revision: applied.record.change.revision,
      digest: digester.digest(resource, applied.content),
      cause: failedWorkload,
    };
    const contents = [refusal, ...(refused?.contents ?? [])].slice(0, MOST_REFUSALS);
    const verdict = rolledBack(resource, refusal);
    return { content: good, restores: from, rollback: true, refused: { retry: retryAt, contents }, verdict };
  }

  if (!rendered || rendered.failure) return { refused, verdict: rendered?.failure };
  const differs = rendered.content !== applied?.content;
  const digest = refused && differs ? digester.digest(resource, rendered.content) : undefined;
  if (refused?.contents[0]?.digest === LOST_DIGEST) refused = assumeRefused(refused, digest);
  const refusal = refused?.contents.find((each) => each.digest === digest);
  if (refusal) return { refused, verdict: rolledBack(resource, refusal) };
  return {
    content: rendered.content,
    refused,
    verdict: { reason: "Synced", message: "The Secret is in step with its documents." },
  };
}

/** What to write, best first: the chosen content, and the last good content in case that cannot be written. */
export function desiredStates(
  { resource, applied }: Observed,
  { content, restores, rollback, refused }: Choice,
): Desired[] {
  const states: Desired[] = content ? [{ content, restores, rollback, refused }] : [];
  const lastGood = applied?.secretName === targetName(resource) ? applied.content : undefined;
  if (lastGood && lastGood !== content)
    states.push({ content: lastGood, restores, refused: rollback ? applied?.record.refused : refused });
  return states;
}

/** The refused content is no longer known, so what Occson holds now is taken for it, unless that is what we serve. */
function assumeRefused({ retry, contents: [lost, ...older] }: Refusals, digest: string | undefined): Refusals {
  return { retry, contents: lost && digest ? [{ ...lost, digest, assumed: true }, ...older] : older };
}

function rolledBack(
  { namespace, name }: Resource,
  { revision, cause, assumed }: Refusals["contents"][number],
): Verdict {
  const remedy = assumed
    ? "Its digest is lost, so the controller cannot tell whether Occson still holds it. Check the documents, and serve them with"
    : "Save different content, or try the same again with";
  return {
    reason: "RolledBack",
    message: `Revision ${revision} was rolled back because ${cause} failed with it. ${remedy}: kubectl occson sync --retry -n ${namespace} ${name}`,
  };
}

async function pin(
  { resource, applied }: Observed,
  revision: number,
  history: History,
): Promise<Omit<Choice, "refused">> {
  const serving = applied && [applied.record.change.revision, applied.record.change.restores].includes(revision);
  const content = (serving && applied.content) || (await history.read(resource, revision));
  if (content) {
    return {
      content,
      restores: revision,
      verdict: {
        reason: "Pinned",
        message: `The Secret holds the content of revision ${revision}, whatever Occson holds.`,
      },
    };
  }
  const kept = history.list(resource).map((change) => change.revision);
  const remedy =
    kept.length > 0
      ? `Pin one of ${kept.join(", ")}, or remove pinnedRevision to serve what Occson holds.`
      : "Remove pinnedRevision to serve what Occson holds.";
  return { verdict: new Failure("RevisionNotFound", `Revision ${revision} is not kept. ${remedy}`) };
}
