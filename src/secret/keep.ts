/** Decides which earlier contents go into the history, and which leave it. */
import { DEFAULTS } from "../api/defaults.ts";
import type { SyncRecord } from "../api/records.ts";
import type { Resource } from "../api/resource.ts";
import type { History } from "./history.ts";
import type { Observed } from "./observe.ts";
import type { Plan } from "./plan.ts";
import { asRefusal } from "./refused.ts";

const limitOf = ({ spec }: Resource): number => spec.revisionHistoryLimit ?? DEFAULTS.revisionHistoryLimit;

/** Puts the content that `plan` replaces into the history, if it belongs there. Calling it again makes no call. */
export async function keepRevision(
  history: History,
  { resource, applied }: Observed,
  { record, changed }: Plan,
): Promise<void> {
  if (!applied?.content) return;
  const { spec } = resource;
  const { revision } = applied.record.change;
  const wayBack = spec.rollout?.onFailure === "Rollback" && record.rollout?.from === revision;
  const refused = record.refused?.contents[0]?.revision === revision;
  if (spec.pinnedRevision === revision || (changed && (limitOf(resource) > 0 || wayBack || refused)))
    await history.keep(resource, applied.record.change, applied.content).catch(asRefusal);
}

export function pruneRevisions(
  history: History,
  resource: Resource,
  { change, rollout, refused }: SyncRecord,
): Promise<void> {
  // What a rollback serves and what it refused are both needed again if the Secret or the digest's key is lost.
  const afterRollback = refused && change.restores ? [change.restores, refused.contents[0]?.revision] : [];
  const needed = [resource.spec.pinnedRevision, rollout?.from, ...afterRollback];
  return history.tidy(resource, change.revision, limitOf(resource), needed);
}
