/** What a document looks like. A guess only ever goes into a message: it never decides how a document is read. */
import type { Format } from "../api/types.ts";

export type EntryFormat = Exclude<Format, "file" | "binary">;

const HEAD_CHARACTERS = 64 * 1024;
const LINES_LOOKED_AT = 8;

const SECTION = /^\[\[?[\w. "':/@-]+\]\]?[ \t]*(?:[#;].*)?$/m;
/** Padded base64 has nothing after its `=`, or another one. */
const ASSIGNMENT = /^(?:export[ \t]+)?[A-Za-z_][\w.-]*(?:[ \t]+=|=[^=]|(?<=_\w*)=$)/;
const PAIR = /^[A-Za-z_][\w.-]*[ \t]*:(?:[ \t]|$)/;

/** Gives nothing for text that does not start as entries do. */
export function guessFormat(text: string, path: string): EntryFormat | undefined {
  const head = text.slice(0, HEAD_CHARACTERS);
  const lines = firstLines(head);
  const [first = "", second] = lines;
  if (/^\{\s*"/.test(first + (second ?? ""))) return "json";
  if (!isEntry(first)) return undefined;
  // A file that holds one password may look like one entry.
  const sure =
    second === undefined
      ? /^(?:export |[A-Z][A-Z\d_]{3,}=)/.test(first) || /env|\.(properties|ini|ya?ml|toml)$/i.test(path)
      : isEntry(second) || /^[-"']/.test(second) || /=[ \t]*["'[]|[\\|>]$/.test(first);
  if (!sure) return undefined;

  if (/\.properties$/i.test(path)) return "properties";
  if (/\.toml$/i.test(path)) return "toml";
  const quotes = lines.some((line) => /^[\w.-]+[ \t]*=[ \t]*["']/.test(line));
  if (SECTION.test(head)) return quotes && !/\.(ini|cfg|cnf|conf)$/i.test(path) ? "toml" : "ini";
  if (PAIR.test(first)) return "yaml";
  return !quotes && lines.every((line) => /^[\w-]+\./.test(line)) ? "properties" : "dotenv";
}

const isEntry = (line: string): boolean => ASSIGNMENT.test(line) || PAIR.test(line) || SECTION.test(line);

/** Comments and YAML's `---` are passed over. A line's start is enough to judge it by. */
function firstLines(head: string): string[] {
  const lines = head.matchAll(/^[ \t]*(?![\s#;!]|\/\/|---$)(.{1,300})/gm);
  return Array.from(lines.take(LINES_LOOKED_AT), ([, line = ""]) => line);
}

/** Text that was copied from a chat or a README often brings its fence along. */
export const isFence = (line: string): boolean => /^ {0,3}(?:```|~~~)[\w.+ -]*$/.test(line);

export const FENCE = "This is the fence of a Markdown code block. Remove it, and the one at the block's other end.";
