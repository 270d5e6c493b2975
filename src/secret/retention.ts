/** Decides which revisions the history has no place for. Pure. */
import { DEFAULTS } from "../api/defaults.ts";
import type { SyncRecord } from "../api/records.ts";
import type { Resource } from "../api/resource.ts";
import type { HistoryEntry } from "../api/types.ts";

/** Adopted data is in no document, so the limit does not apply to it. This only stops a fight from filling the namespace. */
const MOST_ADOPTED = 10;

/** The revisions that are needed stay, and the newest others fill the history up to its limit. */
export function surplus(
  { spec }: Resource,
  { change, rollout, refused, candidate }: SyncRecord,
  entries: readonly HistoryEntry[],
  alsoNeeded?: number,
): number[] {
  // What a rollback serves and what it refused are both needed again if the Secret or the digest's key is lost.
  const afterRollback = refused && change.restores ? [change.restores, refused.contents[0]?.revision] : [];
  const needed = [spec.pinnedRevision, rollout?.from, candidate?.change.revision, alsoNeeded, ...afterRollback];
  const beyond = (limit: number, revisions: number[]): number[] => {
    const spare = revisions.filter((revision) => !needed.includes(revision)).sort((a, b) => b - a);
    return spare.slice(Math.max(0, limit - (revisions.length - spare.length)));
  };
  // A copy of the current revision is for a change that is about to be written, and is no earlier content yet.
  const earlier = (adopted: boolean): number[] =>
    entries
      .filter((entry) => entry.revision !== change.revision && Boolean(entry.adopted) === adopted)
      .map(({ revision }) => revision);
  return [
    ...beyond(spec.revisionHistoryLimit ?? DEFAULTS.revisionHistoryLimit, earlier(false)),
    ...beyond(MOST_ADOPTED, earlier(true)),
  ];
}
