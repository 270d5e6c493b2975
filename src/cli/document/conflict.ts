/** Shows an edit beside the save that got there first, in the form that Git has made familiar. */

const [OPEN, MIDDLE, CLOSE] = ["<<<<<<< your edit", "=======", ">>>>>>> saved meanwhile"];

export const hasConflictMarks = (text: string): boolean => text.includes(OPEN) || text.includes(CLOSE);

/** The lines that both texts start and end with stand once, and each text's middle stands between marks. */
export function markConflict(mine: string, theirs: string): string {
  const lineEnd = /\r\n?|\n/.exec(theirs)?.[0] ?? "\n";
  const linesOf = (text: string): string[] => text.match(/[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g) ?? [];
  const [a, b] = [linesOf(mine), linesOf(theirs)];
  const shorter = Math.min(a.length, b.length);
  let [head, tail] = [0, 0];
  while (head < shorter && a[head] === b[head]) head++;
  while (head + tail < shorter && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
  const middle = (lines: string[]): string =>
    lines
      .slice(head, lines.length - tail)
      .join("")
      .replace(/[^\r\n]$/, `$&${lineEnd}`);
  const marked = OPEN + lineEnd + middle(a) + MIDDLE + lineEnd + middle(b) + CLOSE + lineEnd;
  return a.slice(0, head).join("") + marked + a.slice(a.length - tail).join("");
}
