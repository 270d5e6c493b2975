/** One value of the `dotenv` dialect. Line ends are already line feeds. */
import {
  CONTINUED,
  CURLY_QUOTES,
  ESCAPED_PATH,
  hasCurlyQuotes,
  isBarePem,
  isEscapedPath,
  looksContinued,
} from "./doubts.ts";
import { hasInvisibleEdge, INVISIBLE_EDGE } from "./invisible.ts";
import { endOfLine } from "./lines.ts";
import { refusal } from "./parsed.ts";

export interface Reading {
  value: string;
  /** The value as it is written, with its quotes. */
  valueStart: number;
  valueEnd: number;
  /** Where the value's last line ends. */
  end: number;
  quote?: string;
  /** Nothing in the value could be read another way. */
  plain?: boolean;
  /** Where other parsers would read the value another way. */
  doubts?: string[];
  /** Where they would also find other entries. */
  lineDoubt?: string;
}

export const isBlank = (character: string | undefined): boolean => character === " " || character === "\t";

export function skipBlanks(text: string, from: number): number {
  let at = from;
  while (isBlank(text[at])) at++;
  return at;
}
/** Most values are ASCII with no blank, `$`, `<`, `\` or `{`, and then this one test saves all the others. */
/** `trim` would also take a no-break space, which may be part of a password. */
export function trimBlanks(text: string): string {
  let end = text.length;
  while (isBlank(text[end - 1])) end--;
  return text.slice(skipBlanks(text, 0), end);
}

/** Most values have no blank, `$`, `<`, `\`, `{` or character outside ASCII, and then this one test saves all the others. */
const PLAIN = /^(?!ENC)[!-#%-;=-[\]-z|-~]*$/;

export function readValue(text: string, start: number, lineEnd: number, line: number): Reading {
  const open = skipBlanks(text, start);
  const quote = text[open];
  if (quote === '"' || quote === "'" || quote === "`") return readQuoted(text, open, line);

  const rest = text.slice(start, lineEnd);
  if (PLAIN.test(rest)) return { value: rest, valueStart: start, valueEnd: lineEnd, end: lineEnd, plain: true };
  const comment = rest.search(/[ \t]#/);
  const value = trimBlanks(comment < 0 ? rest : rest.slice(0, comment));
  if (isBarePem(value)) throw refusal(line, BARE_PEM);
  const { doubts, lineDoubt } = bareDoubts(value, text[lineEnd + 1]);
  if (comment >= 0) doubts.push(COMMENT);
  if (hasInvisibleEdge(value)) doubts.push(INVISIBLE_EDGE);
  if (hasCurlyQuotes(value)) doubts.push(CURLY_QUOTES);
  const valueStart = value === "" ? start : open;
  return { value, valueStart, valueEnd: valueStart + value.length, end: lineEnd, doubts, lineDoubt };
}

/** A password may have one `\$` or `\:` by chance, so each check asks for more. */
export function bareDoubts(value: string, nextLineStart: string | undefined): { doubts: string[]; lineDoubt?: string } {
  const doubts: string[] = [];
  if (!value.includes("\\") && !value.startsWith("$")) return { doubts };
  if (/\\\$[^$]*\\\$|^\$\$[^$]+\$\$/.test(value)) doubts.push(ESCAPED_DOLLARS);
  if (/^\w+\\:(?:\/\/|\w+\\:)|^[^"]*\\u[\da-fA-F]{4}/.test(value)) doubts.push(JAVA_ESCAPES);
  if (COMMAND.test(value)) doubts.push(NOT_RUN);
  return { doubts, lineDoubt: looksContinued(value, nextLineStart) ? CONTINUED : undefined };
}

const COMMAND = /^\$\([a-z][\w-]*(?: .*)?\)$/;

function readQuoted(text: string, open: number, line: number): Reading {
  const quote = text.charAt(open);
  const close = quote === '"' ? closingDoubleQuote(text, open + 1) : text.indexOf(quote, open + 1);
  if (close < 0) throw refusal(line, UNCLOSED);
  const first = text.slice(open + 1, close);
  const { raw, valueEnd } = quote === "'" ? splice(text, first, close + 1, line) : { raw: first, valueEnd: close + 1 };
  const end = endOfLine(text, valueEnd);
  const after = skipBlanks(text, valueEnd);
  if (after < end && text[after] !== "#")
    throw refusal(
      line,
      /^[;&]*[ \t]*(?:export[ \t]+\w|[A-Z_]+=)/.test(text.slice(after, end)) ? ENTRY_AFTER_QUOTE : AFTER_QUOTE,
    );

  if (!/[\n$<\\{]|^ENC/.test(raw)) return { value: raw, valueStart: open, valueEnd, end, quote, plain: true };
  const lineDoubt = /\n[ \t]*(?:export[ \t]+)?[\w.-]+=[^=\n]/.test(raw) ? SWALLOWED : undefined;
  const doubts = quote === '"' && COMMAND.test(raw) ? [NOT_RUN] : [];
  const value = quote === '"' && raw.includes("\\") ? applyEscapes(raw, line, doubts) : raw;
  return { value, valueStart: open, valueEnd, end, quote, doubts, lineDoubt };
}

/** Shells write an apostrophe by leaving the single quotes: `'it'\''s'`, or `'it'"'"'s'`. */
function splice(text: string, first: string, from: number, line: number): { raw: string; valueEnd: number } {
  const apostrophes = /\\'|"('+)"/y;
  let [raw, at] = [first, from];
  for (;;) {
    apostrophes.lastIndex = at;
    const match = apostrophes.exec(text);
    if (!match) return { raw, valueEnd: at };
    raw += match[1] ?? "'";
    at = apostrophes.lastIndex;
    if (text[at] !== "'") continue;
    const close = text.indexOf("'", at + 1);
    if (close < 0) throw refusal(line, UNCLOSED);
    raw += text.slice(at + 1, close);
    at = close + 1;
  }
}

function closingDoubleQuote(text: string, from: number): number {
  for (let at = from; at < text.length; at++) {
    if (text[at] === '"') return at;
    if (text[at] === "\\") at++;
  }
  return -1;
}

const ESCAPES: ReadonlyMap<string, string> = new Map([
  ["\\n", "\n"],
  ["\\r", "\r"],
  ['\\"', '"'],
  ["\\\\", "\\"],
]);

function applyEscapes(raw: string, line: number, doubts: string[]): string {
  let unknown = false;
  let breaks = false;
  const value = raw.replace(/\\./gs, (written) => {
    const meant = ESCAPES.get(written);
    unknown ||= meant === undefined;
    breaks ||= meant === "\n" || meant === "\r";
    return meant ?? written;
  });
  if (breaks && /^[A-Za-z]:\\[^\\"]/.test(raw)) throw refusal(line, WINDOWS_PATH);
  if (unknown) doubts.push(UNKNOWN_ESCAPE);
  else if (breaks && isEscapedPath(raw)) doubts.push(ESCAPED_PATH);
  return value;
}

const BARE_PEM = "A PEM block starts here without quotes. Put quotes around all of its lines.";
const UNCLOSED = "A quote opens here and never closes. Close it, or put the value in another kind of quotes.";
const AFTER_QUOTE =
  "Text follows the closing quote of the value that starts here. Close the quote, or use a kind of quotes that the value lacks.";
const ENTRY_AFTER_QUOTE =
  "Another entry follows the closing quote of the value that starts here. Give it a line of its own, or close the quote.";
const WINDOWS_PATH =
  "This looks like a Windows path, in which double quotes would make line ends of \\n and \\r. Use single quotes.";

const COMMENT = "A blank and # start a comment, which was cut from the value. Quote the value to say where it ends.";
const ESCAPED_DOLLARS =
  "The dollars look escaped for a shell or for Compose, and the escapes were kept. Write the value itself, in single quotes.";
export const JAVA_ESCAPES =
  "Java would read this value's backslashes or quotes another way. For a file of Java's, set format: properties. Otherwise write the value itself.";
const NOT_RUN = "A shell would run this value as a command, but it was kept. Write its result, or use single quotes.";
const SWALLOWED = "The quoted value takes in a line that looks like another entry. Check its closing quote.";
const UNKNOWN_ESCAPE =
  'A backslash that starts none of \\n, \\r, \\" and \\\\ was kept. Double it, or use single quotes.';
