/** Tells a change of content from drift, and describes it. */
import { type Content, packContent, pickKeys, unpackContent } from "../api/content.ts";
import { merges, targetName } from "../api/resource.ts";
import type { HistoryEntry } from "../api/types.ts";
import { hashKeyNames } from "./digest.ts";
import type { Observed } from "./observe.ts";

export interface Comparison {
  /** The content takes a new revision. */
  changed: boolean;
  /** What the Secret's readers have: `content` itself if nothing changes for them, undefined if that is unknown. */
  before: Content | undefined;
}

const MOST_NAMES = 20;

export function compare(observed: Observed, content: Content, digest: string): Comparison {
  const lastContent = observed.applied?.content ?? (wasApplied(observed, content, digest) ? content : undefined);
  const before = seenByReaders(observed, content, lastContent);
  return { changed: lastContent !== content || before !== content, before };
}

/** Without a digest to go by, the Secret must hold the content, and its other keys must be ones that we never wrote. */
function wasApplied({ applied, live }: Observed, content: Content, digest: string): boolean {
  if (!applied?.unverifiable || !live) return applied?.record.digest === digest;
  return (
    applied.record.keyNames === hashKeyNames(content) &&
    pickKeys(live.content, unpackContent(content).keys()) === content
  );
}

/** The Secret's data as a revision, if writing `content` would change or remove keys that the resource did not write. */
export function displacedBy({ resource, applied, live }: Observed, content: Content): Content | undefined {
  const ownKeys = applied?.secretName === targetName(resource) ? applied.record.keys : [];
  if (!live || !ownKeys) return undefined;
  const [own, desired] = [new Set(ownKeys), unpackContent(content)];
  const isLost = ([key, value]: [string, string]): boolean =>
    !own.has(key) && (desired.has(key) ? desired.get(key) !== value : !merges(resource));
  if (!unpackContent(live.content).entries().some(isLost)) return undefined;
  return merges(resource) ? pickKeys(live.content, desired.keys()) : live.content;
}

function seenByReaders(
  { resource, applied, live }: Observed,
  content: Content,
  lastContent: Content | undefined,
): Content | undefined {
  if (applied?.secretName !== targetName(resource)) {
    if (!live) return content;
    // A first merge is a first sync for the keys that it adds, and a change for those that it overwrites.
    return merges(resource) ? overlay(content, live.content, (key, own) => own.has(key)) : live.content;
  }
  if (!lastContent || !live || !applied.record.keys) return lastContent;
  // It has been merging, so keys that were other people's change too if it now takes or removes them.
  const desired = unpackContent(content);
  return overlay(lastContent, live.content, (key, own) => !own.has(key) && (desired.has(key) || !merges(resource)));
}

function overlay(
  base: Content,
  top: Content,
  takes: (key: string, base: ReadonlyMap<string, string>) => boolean,
): Content {
  const entries = unpackContent(base);
  const taken = [...unpackContent(top)].filter(([key]) => takes(key, entries));
  return packContent(new Map([...entries, ...taken]));
}

/** Names the keys that differ. With no `before`, all count as changed. */
export function describeKeys(before: Content | undefined, after: Content): Omit<HistoryEntry, "revision" | "time"> {
  const [old, now] = [before && unpackContent(before), unpackContent(after)];
  // As property names, equal keys of different resources share one string. The lists stay in memory with the status.
  const keys = Object.keys(Object.fromEntries(now));
  const added = old ? keys.filter((key) => !old.has(key)) : [];
  const changed = old ? keys.filter((key) => old.has(key) && old.get(key) !== now.get(key)) : keys;
  const removed = old ? [...old.keys()].filter((key) => !now.has(key)) : [];
  const bounded = (names: string[]): string[] | undefined =>
    names.length > 0 ? names.slice(0, MOST_NAMES) : undefined;
  const omitted = [added, changed, removed].reduce((sum, names) => sum + Math.max(0, names.length - MOST_NAMES), 0);
  return { added: bounded(added), changed: bounded(changed), removed: bounded(removed), omitted: omitted || undefined };
}
