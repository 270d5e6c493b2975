import { FENCE, isFence } from "./guess-format.ts";
import { hasInvisible } from "./invisible.ts";
import { withLineFeeds } from "./lines.ts";
import { LineFailure } from "./parsed.ts";

/** A parser says where it stopped. This adds the causes that no parser knows of, whatever the format. */
export function withHints(failure: LineFailure, text: string): LineFailure {
  const lines = withLineFeeds(text).split("\n", failure.line);
  const first = lines.findIndex((line) => line.trim() !== "");
  if (isFence(lines[first] ?? "")) return new LineFailure(failure.reason, first + 1, FENCE);
  const line = lines[failure.line - 1] ?? "";
  if (isFence(line)) return new LineFailure(failure.reason, failure.line, FENCE);
  const hints = [
    hasInvisible(line) && "The line has an invisible character, such as a no-break space.",
    /<%|\{%|\{\{[ -]/.test(line) && "Tags of template languages such as ERB are not run: write what they would give.",
    /^(?:<{7}|={7}|>{7})(?: |$)/.test(line) && "The line is Git's mark of a conflict: finish the merge.",
  ];
  return new LineFailure(failure.reason, failure.line, [failure.problem, ...hints].filter(Boolean).join(" "));
}
