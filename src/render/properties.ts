import { Properties, type PropertyNode } from "properties-file/parser";
import { CURLY_QUOTES, ESCAPED_PATH, hasCurlyQuotes, isBarePem, isEscapedPath, valueDoubts } from "./doubts.ts";
import { FENCE, isFence } from "./guess-format.ts";
import { hasInvisibleEdge, INVISIBLE_KEPT } from "./invisible.ts";
import { MAX_LINES } from "./limits.ts";
import { countLineFeeds, withLineFeeds } from "./lines.ts";
import { EntryList, type Parsed, refusal, tooMany, wellFormed } from "./parsed.ts";
import { isBase64Tail } from "./wrapped-base64.ts";

/** As `java.util.Properties` reads it, but a line that is more likely a piece of a value than a key is refused. */
export function parseProperties(original: string): Parsed {
  const text = withLineFeeds(original);
  if (countLineFeeds(text) > MAX_LINES) throw tooMany(MAX_LINES, "lines of properties");
  const list = new EntryList();
  let above: string | undefined;
  for (const node of nodesOf(text)) {
    if (node.type === "comment" && /^[#!]---$/.test(node.rawLine))
      list.warnings.push({ line: node.lineNumber, message: SPRING_DOCUMENT });
    if (node.type === "property") {
      const line = node.startingLineNumber;
      check(node, above);
      const entry = { key: wellFormed(node.key, line), value: wellFormed(node.value, line), line };
      list.add(entry, [...doubtsOf(node), ...valueDoubts(node.value)]);
      const message = lineDoubt(node);
      if (message) list.warnings.push({ line, message });
    }
    above = node.type === "property" ? node.value || node.key : undefined;
  }
  return list.parsed();
}

function nodesOf(text: string): Properties["nodes"] {
  try {
    return new Properties(text).nodes;
  } catch {
    // Its only error is for a bad `\u`, and quotes the text.
    const isBad = (line: string): boolean =>
      !/^[ \t\f]*[#!]/.test(line) && /\\u(?![\da-fA-F]{4})/.test(line.replaceAll("\\\\", "__"));
    throw refusal(text.split("\n").findIndex(isBad) + 1 || undefined, BAD_UNICODE);
  }
}

function check({ key, value, escapedValue, rawLines, startingLineNumber: line }: PropertyNode, above?: string): void {
  const [first = ""] = rawLines;
  if (isFence(first)) throw refusal(line, FENCE);
  // Here alone the package differs from Java, which starts afresh on the next line.
  if (/^[ \t\f]*\\$/.test(first)) throw refusal(line, LONE_BACKSLASH);
  if (isBarePem(escapedValue) || isBarePem(first)) throw refusal(line, BARE_PEM);
  if (first.trimStart().startsWith(`${key}=`) && isBase64Tail(key, value, above)) throw refusal(line, WRAPPED);
}

function doubtsOf({ value, escapedValue }: PropertyNode): string[] {
  const doubts: string[] = [];
  if (isEscapedPath(escapedValue)) doubts.push(ESCAPED_PATH);
  else if (/\\[^tnrfu:=#! ]/.test(escapedValue.replaceAll("\\\\", ""))) doubts.push(DROPPED_BACKSLASH);
  if (/[^\\][ \t]$/.test(escapedValue.slice(-2))) doubts.push(TRAILING_BLANK);
  if (/[ \t]#[ \t]/.test(escapedValue)) doubts.push(COMMENT);
  if (/^(["']).*\1$/s.test(escapedValue)) doubts.push(QUOTES);
  if (hasCurlyQuotes(escapedValue)) doubts.push(CURLY_QUOTES);
  if (hasInvisibleEdge(value) && hasInvisibleEdge(escapedValue)) doubts.push(INVISIBLE_KEPT);
  return doubts;
}

/** What puts other keys in doubt than the line's own. */
function lineDoubt({ key, value, separatorChar, rawLines }: PropertyNode): string | undefined {
  if (!separatorChar && value === "") return NO_SEPARATOR;
  if (!separatorChar && key === "export") return EXPORT;
  const swallows = (line: string, index: number): boolean =>
    index > 0 && /^[\w.-]+[ \t]*=/.test(line) && !/[ \t,;&?=]\\$/.test((rawLines[index - 1] ?? "").slice(-2));
  return rawLines.some(swallows) ? SWALLOWED : undefined;
}

const BAD_UNICODE = "A \\u is not followed by four hexadecimal digits. Double the backslash if it is meant.";
const LONE_BACKSLASH = "An entry starts with a line that has only a backslash. Remove that line.";
const BARE_PEM = "A PEM block starts here, and its lines are not joined. End each but the last with \\n\\.";
const WRAPPED =
  "This looks like the tail of wrapped base64. Join the value's lines. If it is an entry, put a blank before the =.";

const SPRING_DOCUMENT =
  "Spring starts another document here, but all were read as one. Give each its own source, or remove the line.";
const DROPPED_BACKSLASH = "A backslash that starts no escape was dropped, as Java drops it. Double it, or remove it.";
const TRAILING_BLANK = "The value ends with a blank, which was kept. Remove it, or put a backslash before it.";
const COMMENT = "A # after a value starts no comment, and was kept. Move the comment to its own line, or write \\#.";
const QUOTES = "The value is in quotes, which were kept, as Java keeps them. Remove them, or set format: dotenv.";
const NO_SEPARATOR =
  "The line has no = or :, so all of it became a key with an empty value. Add the =, or end the line above with a backslash.";
const EXPORT = "The word export became the key, and the rest its value. Remove it, or set format: dotenv.";
const SWALLOWED =
  "A final backslash joined a line that looks like another entry. Double the backslash, or indent the next line.";
