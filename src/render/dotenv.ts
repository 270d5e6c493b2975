// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the text shows the syntax of `expand`
/** The two .env dialects. Both give each key once, with its last value, and leave the checking of keys to the caller. */
import { bareDoubts, isBlank, type Reading, readValue, skipBlanks, trimBlanks } from "./dotenv-value.ts";
import { valueDoubts } from "./doubts.ts";
import { countLineFeeds, endOfLine, withLineFeeds } from "./lines.ts";
import { type Entry, EntryList, isLiteral, type Parsed, refusal, valueBudget } from "./parsed.ts";
import { isBase64Tail } from "./wrapped-base64.ts";

interface Dialect {
  /** Takes what stands before the `=`. Gives nothing if that cannot be a key. */
  readKey: (before: string) => string | undefined;
  readValue: (text: string, start: number, lineEnd: number, line: number) => Reading;
}

const DOTENV: Dialect = { readKey, readValue };
const LITERAL: Dialect = { readKey: (before) => before || undefined, readValue: readLiteral };

/** `[export] KEY=value`, with quotes and comments. Throws a `Failure` that names the line. */
export const parseDotenv = (text: string): Parsed => parse(text, DOTENV);

/** All that follows the first `=` of each line, as the Occson gem reads it. */
export const parseDotenvLiteral = (text: string): Parsed => parse(text, LITERAL);

export interface LocatedEntry {
  key: string;
  value: string;
  line: number;
  /** Where the entry's first line starts. */
  start: number;
  /** The value as it is written, with its quotes and without a comment. */
  valueStart: number;
  valueEnd: number;
  /** Where the entry's last line ends, before its line end. */
  end: number;
}

/** Every entry of the `dotenv` dialect, repeated keys too, with its offsets in the text. Throws as `parseDotenv` does. */
export function locateDotenv(original: string): LocatedEntry[] {
  const located: LocatedEntry[] = [];
  let [read, at] = [0, 0];
  /** The scan counts a CRLF as one character. Offsets are asked for in rising order. */
  const restore = (offset: number): number => {
    for (; read < offset; read++) at += original.startsWith("\r\n", at) ? 2 : 1;
    return at;
  };
  scan(withLineFeeds(original), DOTENV, ({ key, value, line }, { valueStart, valueEnd, end }, start) => {
    const offsets = { start: restore(start), valueStart: restore(valueStart), valueEnd: restore(valueEnd) };
    located.push({ key, value, line, ...offsets, end: restore(end) });
  });
  return located;
}

function parse(original: string, dialect: Dialect): Parsed {
  const text = withLineFeeds(original);
  const list = new EntryList();
  const withDollar: Entry[] = [];
  scan(text, dialect, (entry, { plain, doubts = [], lineDoubt, end }, start) => {
    list.add(entry, plain ? doubts : [...doubts, ...valueDoubts(entry.value, isLiteral(entry))]);
    if (plain) return;
    if (lineDoubt) list.warnings.push({ line: entry.line, message: lineDoubt });
    if (!entry.quote && /[ \t]/.test(entry.value) && hasSecondEntry(entry.value, text.slice(start, end)))
      list.warnings.push({ line: entry.line, message: SECOND_ENTRY });
    if (!isLiteral(entry) && entry.value.includes("$")) withDollar.push(entry);
  });
  for (const { key, value, line } of withDollar)
    if (value.match(/\$[A-Za-z_]\w*/g)?.some((reference) => list.has(reference.slice(1))))
      list.warnings.push({ key, line, message: BARE_REFERENCE });
  return list.parsed();
}

function readKey(before: string): string | undefined {
  const trimmed = trimBlanks(before);
  const key = trimmed.startsWith("export") && isBlank(trimmed[6]) ? trimBlanks(trimmed.slice(6)) : trimmed;
  return key === "" || /[ \t]/.test(key) ? undefined : key;
}

function readLiteral(text: string, start: number, end: number): Reading {
  const value = text.slice(start, end);
  const quote = /^[ \t]*(["'`]).*\1[ \t]*(?:#.*)?$/s.exec(value)?.[1];
  return { value, quote, valueStart: start, valueEnd: end, end, ...(quote ? {} : bareDoubts(value, text[end + 1])) };
}

type Found = (entry: Entry & { line: number }, reading: Reading, start: number) => void;

function scan(text: string, dialect: Dialect, found: Found): void {
  const budget = valueBudget();
  /** The value on the line above, if no quotes were taken from it. */
  let above: string | undefined;

  for (let start = 0, line = 1; start < text.length; line++) {
    const lineEnd = endOfLine(text, start);
    const first = skipBlanks(text, start);
    if (first === lineEnd || text[first] === "#") {
      above = undefined;
      start = lineEnd + 1;
      continue;
    }
    budget.spend();
    const equals = text.indexOf("=", start);
    const key = equals >= 0 && equals < lineEnd ? dialect.readKey(text.slice(start, equals)) : undefined;
    if (key === undefined) throw refusal(line, above?.endsWith("\\") ? NOT_JOINED : NOT_AN_ENTRY);
    const reading = dialect.readValue(text, equals + 1, lineEnd, line);
    const { value, end, quote } = reading;
    const bare = !quote || dialect === LITERAL;
    if (bare && isBase64Tail(key, value, above)) throw refusal(line, WRAPPED);

    found({ key, value, line, quote }, reading, start);
    above = bare ? value : undefined;
    if (end > lineEnd) line += countLineFeeds(text.slice(lineEnd, end));
    start = end + 1;
  }
}

/** Connection strings also have several `name=value`, so it takes an `export`, or a name in capitals after one word. */
function hasSecondEntry(value: string, wholeLine: string): boolean {
  if (/[ \t;&]export[ \t]+\w+=/.test(value) || /^[^\s=]+[ \t]+[A-Z_][A-Z\d_]*=/.test(value)) return true;
  return /^[ \t]*export[ \t]/.test(wholeLine) && /[ \t][A-Za-z_]\w*=/.test(value);
}

const NOT_AN_ENTRY =
  "This is not KEY=value. Start a comment with #, quote a value that spans lines, or name the document's format.";
const NOT_JOINED =
  "This is not KEY=value, and the backslash that ends the line above joins nothing. Put the value on one line.";
const WRAPPED =
  'This looks like the tail of wrapped base64. Quote the whole value or join its lines. If it is an entry, quote its value, as in KEY="".';
const SECOND_ENTRY =
  "What looks like a second entry on this line was kept in the value. Give it a line of its own, or quote the value.";
const BARE_REFERENCE =
  "A $ before the name of a key was kept as written. Write ${NAME} and turn on expand, or use single quotes if it is literal.";
