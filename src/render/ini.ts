// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the text shows the syntax of `expand`
/**
 * INI as Python's configparser reads it without interpolation, but keys keep their case, may come before the first
 * section, and are not inherited from `[DEFAULT]`. The ini package would cut a password at its `;` or `#`.
 */
import { skipBlanks, trimBlanks } from "./dotenv-value.ts";
import { CONTINUED, CURLY_QUOTES, hasCurlyQuotes, isBarePem, looksContinued } from "./doubts.ts";
import { hasInvisibleEdge, INVISIBLE_KEPT } from "./invisible.ts";
import { nameKey } from "./keys.ts";
import { MAX_LINES } from "./limits.ts";
import { countLineFeeds, withLineFeeds } from "./lines.ts";
import { type LineWarning, refusal, tooMany } from "./parsed.ts";
import { addMember, doubt, type Mapping, mapping, type ParsedTree, type Scalar, scalar } from "./tree.ts";
import { isBase64Tail } from "./wrapped-base64.ts";

export function parseIni(original: string): ParsedTree {
  const text = withLineFeeds(original);
  if (countLineFeeds(text) > MAX_LINES) throw tooMany(MAX_LINES, "lines of INI");
  const lines = text.split("\n");
  const root = mapping(1);
  const warnings: LineWarning[] = [];
  let section = root;
  let above: string | undefined;

  for (let index = 0; index < lines.length; index++) {
    const [content, line] = [trimBlanks(lines[index] as string), index + 1];
    if (content === "" || isComment(content)) {
      above = undefined;
    } else if (content.startsWith("[")) {
      section = mapping(line);
      addMember(root, sectionName(content, line), { value: section, line }, nameKey);
      above = undefined;
    } else {
      const { key, first } = split(content, line, above);
      const { more, next } = continuation(lines, index);
      const value = scalarOf(first, more, line);
      const message = lineDoubt(first, more, lines[index + 1]);
      if (message) warnings.push({ line, message });
      addMember(section, key, { value, line }, nameKey);
      [above, index] = [more.at(-1) ?? first, next - 1];
    }
  }
  doubtDefaults(root);
  return { root, warnings };
}

const isComment = (content: string): boolean => content.startsWith("#") || content.startsWith(";");

function sectionName(content: string, line: number): string {
  const name = /^\[([^\]]+)\][ \t]*(?:[#;][^\]]*)?$/.exec(content)?.[1];
  if (name === undefined) throw refusal(line, "This is not a section's header. Write [name], alone on its line.");
  return name;
}

function split(content: string, line: number, above: string | undefined): { key: string; first: string } {
  const at = content.search(/[=:]/);
  if (at <= 0) throw refusal(line, NOT_AN_ENTRY);
  if (content[at] === "=" && isBase64Tail(content.slice(0, at), content.slice(at + 1), above))
    throw refusal(line, WRAPPED);
  return { key: trimBlanks(content.slice(0, at)), first: trimBlanks(content.slice(at + 1)) };
}

/** A value goes on in the lines that are indented deeper than its key, across blank lines and comments. */
function continuation(lines: readonly string[], index: number): { more: string[]; next: number } {
  const indent = skipBlanks(lines[index] as string, 0);
  const more: string[] = [];
  let [kept, next] = [0, index + 1];
  for (let at = next; at < lines.length; at++) {
    const content = trimBlanks(lines[at] as string);
    if (isComment(content)) continue;
    if (content !== "" && skipBlanks(lines[at] as string, 0) <= indent) break;
    more.push(content);
    if (content !== "") [kept, next] = [more.length, at + 1];
  }
  return { more: more.slice(0, kept), next };
}

function scalarOf(first: string, more: readonly string[], line: number): Scalar {
  const node = scalar("string", [first, ...more].join("\n"), line);
  if (isBarePem(node.text)) throw refusal(line, BARE_PEM);
  for (const message of doubtsOf(node.text)) doubt(node, message);
  return node;
}

/** A value that starts below its key, or with a PEM header, is plainly meant to span lines. */
function lineDoubt(first: string, more: readonly string[], below: string | undefined): string | undefined {
  if (looksContinued(first, below?.[0])) return CONTINUED;
  return more.length > 0 && first !== "" && !first.startsWith("-----BEGIN ") ? JOINED : undefined;
}

function doubtsOf(value: string): string[] {
  const doubts: string[] = [];
  if (/[ \t][;#]/.test(value)) doubts.push(COMMENT);
  if (/^(["']).*\1$/s.test(value)) doubts.push(QUOTES);
  if (/%\([\w.-]+\)s|%%[\dA-F]{2}/.test(value)) doubts.push(INTERPOLATION);
  if (hasCurlyQuotes(value)) doubts.push(CURLY_QUOTES);
  if (hasInvisibleEdge(value)) doubts.push(INVISIBLE_KEPT);
  return doubts;
}

function doubtDefaults({ members }: Mapping): void {
  const defaults = members.get("DEFAULT")?.value;
  if (defaults?.kind !== "mapping") return;
  for (const { value: section } of members.values())
    if (section.kind === "mapping" && defaults.members.keys().some((key) => !section.members.has(key)))
      doubt(section, NOT_INHERITED, defaults.line);
}

const NOT_AN_ENTRY =
  "This is not key = value or [section]. Start a comment with ; or #, indent a line that continues a value, or add an =.";
const BARE_PEM = "A PEM block starts here, and its other lines are not part of the value. Indent them.";
const WRAPPED =
  "This looks like the tail of wrapped base64. Join the value's lines. If it is an entry, put a blank before the =.";

const JOINED =
  "The indented line below was joined to this value. If it is an entry, remove its indentation. If not, start the value below its key.";
const COMMENT = "A ; or # after a value starts no comment, and was kept. If it is one, move it to its own line.";
const QUOTES = "The value is in quotes, which were kept. Remove them, or set format: toml.";
const INTERPOLATION =
  "Python would replace the %(name)s or %% in this value, but it was kept. Write the value itself, or ${name} with expand.";
const NOT_INHERITED =
  "Python gives the keys of [DEFAULT] to every section, but here it is a section like any other. Repeat its keys, or select it in an earlier source.";
