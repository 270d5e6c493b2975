/** Changes one entry of a .env, and no character outside it. Each result is parsed again before it is given out. */
import { Failure } from "../../api/reasons.ts";
import { type LocatedEntry, locateDotenv, parseDotenvLiteral } from "../dotenv.ts";
import { writeDotenvValue } from "../dotenv-write.ts";
import { isSecretKey, nameKey } from "../keys.ts";
import { refusal } from "../parsed.ts";
import { CONTROL } from "../text.ts";

export type Dialect = "dotenv" | "dotenv-literal";

/** Of a key that repeats, the last entry changes, because that one counts. A new key goes at the end. Throws a `Failure`. */
export function setEntry(text: string, key: string, value: string, dialect: Dialect = "dotenv"): string {
  if (!isSecretKey(key)) throw refusal(undefined, "A key has only letters, digits, -, _ and dots.");
  if (CONTROL.test(value) || !value.isWellFormed())
    throw refusal(
      undefined,
      `The value of ${key} has a control character, which text cannot hold. Encode it as base64.`,
    );
  const entries = locate(text, dialect);
  const old = entries.findLast((entry) => entry.key === key);
  if (old?.value === value) return text;

  const lineEnd = /\r\n?|\n/.exec(text)?.[0] ?? "\n";
  const separator = /[^\r\n]$/.test(text) ? lineEnd : "";
  const [before, after] = old
    ? [text.slice(0, old.valueStart), text.slice(old.valueEnd)]
    : [`${text}${separator}${key}=`, lineEnd];
  const expected = old
    ? entries.map((entry) => (entry === old ? { key, value } : entry))
    : [...entries, { key, value }];
  const spellings = dialect === "dotenv" ? spellingsOf(value, old ? text.charAt(old.valueStart) : "") : [value];
  for (const spelling of spellings) {
    const result = before + spelling.replaceAll("\n", lineEnd) + after;
    if (readsAs(result, expected, dialect)) return result;
  }
  throw refusal(undefined, `The format ${dialect} cannot hold the value of ${key}. Encode it as base64.`);
}

/** Removes the lines of every entry of the key, so that no earlier value comes to count. Throws a `Failure`. */
export function unsetEntry(text: string, key: string, dialect: Dialect = "dotenv"): string {
  const entries = locate(text, dialect);
  const doomed = entries.filter((entry) => entry.key === key);
  if (doomed.length === 0) throw missingKey(key);
  const expected = entries.filter((entry) => entry.key !== key);
  // Lines that become neighbours can look like wrapped base64. An empty line keeps them apart.
  for (const lineEnd of [/^(?:\r\n?|\n)/, /^/]) {
    const result = doomed.reduceRight(
      (rest, { start, end }) => rest.slice(0, start) + rest.slice(end).replace(lineEnd, ""),
      text,
    );
    if (readsAs(result, expected, dialect)) return result;
  }
  throw refusal(undefined, `Removing ${nameKey(key)} would change how the others are read. Edit the text instead.`);
}

export function missingKey(key: string): Failure {
  return new Failure("MissingKeys", `The document lacks ${nameKey(key)}${isSecretKey(key) ? "" : " of that name"}.`);
}

/**
 * The ways to write a value, best first. An entry keeps its kind of quotes where no reader could mistake them.
 * Otherwise quotes are avoided for as long as a shell could do without them, because Occson's gem keeps them.
 */
function spellingsOf(value: string, oldStart: string): string[] {
  const keepsQuotes = (oldStart === "'" && !/['\n\r]/.test(value)) || (oldStart === '"' && !/["\\$`\n\r]/.test(value));
  const needsNone = /^[\p{L}\p{M}\p{N}\p{So}_@%+=:,./!*?^[\]{}-]*$/u.test(value);
  const escaped = value.replace(/["\\]/g, "\\$&").replaceAll("\r", "\\r");
  const spellings = [
    keepsQuotes ? oldStart + value + oldStart : undefined,
    needsNone ? value : undefined,
    writeDotenvValue(value)?.text,
    `'${value}'`,
    `"${escaped}"`,
  ];
  return spellings.filter((spelling) => spelling !== undefined);
}

function readsAs(text: string, expected: readonly { key: string; value: string }[], dialect: Dialect): boolean {
  try {
    const found = locate(text, dialect);
    return (
      found.length === expected.length &&
      found.every(({ key, value }, at) => key === expected[at]?.key && value === expected[at].value)
    );
  } catch (error) {
    if (error instanceof Failure) return false;
    throw error;
  }
}

function locate(text: string, dialect: Dialect): Omit<LocatedEntry, "line">[] {
  if (dialect === "dotenv") return locateDotenv(text);
  // Once the text has parsed, every line but a comment or a blank one is an entry.
  parseDotenvLiteral(text);
  return [...text.matchAll(/(?<=^|[\r\n])(?![ \t]*#)([^=\r\n]+)=([^\r\n]*)/g)].map((match) => {
    const [whole, key = "", value = ""] = match;
    const end = match.index + whole.length;
    return { key, value, start: match.index, valueStart: end - value.length, valueEnd: end, end };
  });
}
