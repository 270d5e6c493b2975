/** Differences between texts, by line. */
import { diffArrays } from "diff";

/** The old lines from `from` up to `to` give way to `lines`. */
export interface Hunk {
  from: number;
  to: number;
  lines: string[];
}

/** The search takes time by the square of this. Past it, all between the first and last difference is one hunk. */
const MAX_EDITS = 2000;

export function hunksBetween(before: readonly string[], after: readonly string[]): Hunk[] {
  const shorter = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < shorter && before[head] === after[head]) head++;
  while (head + tail < shorter && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  const [old, fresh] = [before.slice(head, before.length - tail), after.slice(head, after.length - tail)];
  const parts = diffArrays(old, fresh, { maxEditLength: MAX_EDITS });
  if (!parts) return [{ from: head, to: head + old.length, lines: fresh }];

  const hunks: Hunk[] = [];
  let at = head;
  for (const { added, removed, value } of parts) {
    if (!added && !removed) {
      at += value.length;
      continue;
    }
    if (hunks.at(-1)?.to !== at) hunks.push({ from: at, to: at, lines: [] });
    const hunk = hunks.at(-1) as Hunk;
    if (added) hunk.lines = hunk.lines.concat(value);
    else hunk.to = at += value.length;
  }
  return hunks;
}

/** Both edits of `base` in one text, or nothing if they change the same line in different ways. */
export function mergeTexts(base: string, theirs: string, mine: string): string | undefined {
  const lines = base.split("\n");
  // The sort is stable, so where both add lines at one place, theirs come first.
  const hunks = [theirs, mine]
    .flatMap((text) => hunksBetween(lines, text.split("\n")))
    .sort((a, b) => a.from - b.from || a.to - b.to);
  const pieces: string[][] = [];
  let at = 0;
  for (const [index, hunk] of hunks.entries()) {
    if (JSON.stringify(hunk) === JSON.stringify(hunks[index - 1])) continue;
    if (hunk.from < at) return undefined;
    pieces.push(lines.slice(at, hunk.from), hunk.lines);
    at = hunk.to;
  }
  return [...pieces, lines.slice(at)].flat().join("\n");
}
