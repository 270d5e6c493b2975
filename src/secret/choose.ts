/** Decides which content a resource serves: a pin, the way back, Occson's, or the last good one. */
import type { Content, Rendered } from "../api/content.ts";
import { Failure, type Verdict } from "../api/reasons.ts";
import { type Resource, type Step, targetName } from "../api/resource.ts";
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
  /** Nothing better can be written, so an open candidate stays as it is. */
  fallback?: boolean;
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
  step: Step | undefined;
}

interface Context {
  digester: Digester;
  history: History;
}

const MOST_REFUSALS = 16;

export async function chooseContent(
  context: Context,
  observed: Observed,
  { rendered, handledRetry, step }: ChoiceInput,
): Promise<Choice> {
  const { digester, history } = context;
  const { resource, applied } = observed;
  const { retryAt } = resource;
  const onRecord = applied?.record.refused;
  // A retry waits for its own fetch, since Occson may hold mended content by now.
  const retrying = retryAt !== undefined && retryAt !== onRecord?.retry && retryAt === handledRetry;
  let refused = retrying ? undefined : onRecord;
  const { pinnedRevision } = resource.spec;
  if (pinnedRevision !== undefined) return { refused, ...(await pin(observed, pinnedRevision, history)) };

  const undone = step?.do === "rollBack" ? await undo(context, observed) : undefined;
  if (undone && step?.do === "rollBack") {
    const { content, restores, revision, digest } = undone;
    const alongside = step.alongside.length > 0 ? step.alongside : undefined;
    const refusal = { revision, digest, cause: step.failedWorkload, alongside };
    const contents = [refusal, ...(refused?.contents ?? [])].slice(0, MOST_REFUSALS);
    const verdict = rolledBack(resource, refusal);
    return { content, restores, rollback: true, refused: { retry: retryAt, contents }, verdict };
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

/** The content to go back to, and the revision that is refused. A candidate's way back is what the target still holds. */
async function undo(
  { digester, history }: Context,
  { resource, applied }: Observed,
): Promise<{ content: Content; restores?: number; revision: number; digest: string } | undefined> {
  if (!applied?.content) return undefined;
  const { candidate, rollout, change } = applied.record;
  if (candidate) return { content: applied.content, revision: candidate.change.revision, digest: candidate.digest };
  const content = await history.read(resource, rollout?.from);
  if (!content || content === applied.content) return undefined;
  const digest = digester.digest(resource, applied.content);
  return { content, restores: rollout?.from, revision: change.revision, digest };
}

/** What to write, best first: the chosen content, and the last good content in case that cannot be written. */
export function desiredStates(
  { resource, applied }: Observed,
  { content, restores, rollback, refused }: Choice,
): Desired[] {
  const states: Desired[] = content ? [{ content, restores, rollback, refused }] : [];
  const lastGood = applied?.secretName === targetName(resource) ? applied.content : undefined;
  if (lastGood && lastGood !== content)
    states.push({ content: lastGood, restores, fallback: true, refused: rollback ? applied?.record.refused : refused });
  return states;
}

/** The refused content is no longer known, so what Occson holds now is taken for it, unless that is what we serve. */
function assumeRefused({ retry, contents: [lost, ...older] }: Refusals, digest: string | undefined): Refusals {
  return { retry, contents: lost && digest ? [{ ...lost, digest, assumed: true }, ...older] : older };
}

function rolledBack(
  { namespace, name }: Resource,
  { revision, cause, alongside, assumed }: Refusals["contents"][number],
): Verdict {
  const others = alongside ? ` and with a change of OccsonDocument ${alongside.join(" and ")}` : "";
  const remedy = assumed
    ? "Its digest is lost, so the controller cannot tell whether Occson still holds it. Check the documents, and serve them with"
    : "Save different content, or try the same again with";
  return {
    reason: "RolledBack",
    message: `Revision ${revision} was rolled back because ${cause} failed with it${others}. ${remedy}: kubectl occson sync --retry -n ${namespace} ${name}`,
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
