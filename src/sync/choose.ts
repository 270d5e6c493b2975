/** Decides which content a resource serves: a pin, the way back, Occson's, or the last good one. */
import type { Content } from "../api/content.ts";
import { Failure, type ReadyReason } from "../api/reasons.ts";
import type { Resource } from "../api/resource.ts";
import type { Refusals } from "../api/types.ts";
import type { Digester } from "./digest.ts";
import type { History } from "./history.ts";
import type { Known } from "./known.ts";
import type { Offer } from "./supply.ts";

export interface Verdict {
  reason: ReadyReason;
  message: string;
}

export interface Choice {
  /** Undefined to stay with the last good content. */
  content?: Content;
  /** The kept revision that `content` comes from. */
  restores?: number;
  rollback?: boolean;
  refused: Refusals | undefined;
  /** Undefined while Occson has yet to answer. */
  verdict: Verdict | undefined;
}

export interface Situation {
  resource: Resource;
  known: Known | undefined;
  offer: Offer;
  /** Roll back, because this workload failed. */
  failedWorkload: string | undefined;
}

const MOST_REFUSALS = 16;

export async function choose(situation: Situation, digester: Digester, history: History): Promise<Choice> {
  const { resource, known, offer, failedWorkload } = situation;
  const { retryAt } = resource;
  const remembered = known?.record.refused;
  // A retry waits for its own fetch, since Occson may hold mended content by now.
  const retrying = retryAt !== undefined && retryAt !== remembered?.retry && retryAt === offer.handled.retryAt;
  const refused = retrying ? undefined : remembered;
  const { pinnedRevision } = resource.spec;
  if (pinnedRevision !== undefined) return { refused, ...(await pin(situation, pinnedRevision, history)) };

  const from = known?.record.rollout?.from;
  const good = failedWorkload && (await history.read(resource, from));
  if (known?.content && good && good !== known.content) {
    const refusal = {
      revision: known.record.change.revision,
      digest: digester.digest(resource, known.content),
      cause: failedWorkload,
    };
    const contents = [refusal, ...(refused?.contents ?? [])].slice(0, MOST_REFUSALS);
    const verdict = rolledBack(resource, refusal);
    return { content: good, restores: from, rollback: true, refused: { retry: retryAt, contents }, verdict };
  }

  const { opened } = offer;
  if (!opened || opened.failure) return { refused, verdict: opened?.failure };
  const digest = refused && opened.content !== known?.content && digester.digest(resource, opened.content);
  const refusal = refused?.contents.find((each) => each.digest === digest);
  if (refusal) return { refused, verdict: rolledBack(resource, refusal) };
  return {
    content: opened.content,
    refused,
    verdict: { reason: "Synced", message: "The Secret is in step with its documents." },
  };
}

function rolledBack({ namespace, name }: Resource, { revision, cause }: Refusals["contents"][number]): Verdict {
  const remedy = `Save different content, or try the same again with: kubectl occson sync --retry -n ${namespace} ${name}`;
  return {
    reason: "RolledBack",
    message: `Revision ${revision} was rolled back because ${cause} failed with it. ${remedy}`,
  };
}

async function pin(
  { resource, known }: Situation,
  revision: number,
  history: History,
): Promise<Omit<Choice, "refused">> {
  const serving = known && [known.record.change.revision, known.record.change.restores].includes(revision);
  const content = (serving && known.content) || (await history.read(resource, revision));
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
    kept.length > 0 ? `Pin one of ${kept.join(", ")}, or remove pinnedRevision.` : "Remove pinnedRevision.";
  return { verdict: new Failure("RevisionNotFound", `Revision ${revision} is not kept. ${remedy}`) };
}
