import { hunksBetween } from "./line-changes.ts";

const LINE_END = /\r\n?|\n/g;

/**
 * Gives `edited`, whose lines end in line feeds, the line ends of `original`. A line that stays keeps its own, even in
 * a file that mixes them, and a new line gets the commonest.
 */
export function withLineEndsOf(original: string, edited: string): string {
  const ends: string[] = original.match(LINE_END) ?? [];
  const kinds = [...Map.groupBy(ends, (end) => end)].sort(([, a], [, b]) => b.length - a.length);
  const usual = kinds[0]?.[0] ?? "\n";
  if (kinds.length <= 1) return edited.replaceAll("\n", usual);

  const lines = edited.split("\n");
  const pieces: string[][] = [];
  let at = 0;
  for (const { from, to, lines: fresh } of hunksBetween(original.split(LINE_END), lines)) {
    const replaced = ends.slice(from, to);
    const kept = Array.from({ length: from - at }, (_, index) => ends[at + index] ?? usual);
    pieces.push(
      kept,
      fresh.map((_, index) => replaced[index] ?? usual),
    );
    at = to;
  }
  const chosen = [...pieces, ends.slice(at)].flat();
  return lines
    .map((line, index) => {
      // A lone carriage return and the line feed of an empty line would read as one line end.
      if (line === "" && chosen[index - 1] === "\r" && (chosen[index] ?? usual) === "\n") chosen[index] = "\r";
      return index < lines.length - 1 ? line + (chosen[index] ?? usual) : line;
    })
    .join("");
}
