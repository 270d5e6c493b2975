/** `target.files`: merged keys written into one key. */
import { Failure } from "../api/reasons.ts";
import type { Target } from "../api/types.ts";
import { utf8Text } from "./bytes.ts";
import { writeDotenvValue } from "./dotenv-write.ts";
import type { Globs } from "./glob.ts";
import { hasInvisible } from "./invisible.ts";
import { MAX_KEY_LENGTH, nameKey } from "./keys.ts";
import { Budget, MAX_SECRET_BYTES } from "./limits.ts";
import type { Merged } from "./merged.ts";
import { escapeUnit, quote, yamlScalar } from "./quote.ts";

type File = NonNullable<Target["files"]>[number];

interface Writer {
  holdsKey?: (key: string) => boolean;
  /** Gives nothing for a value that the format cannot hold. */
  entry: (key: string, value: string) => { text: string; doubt?: string } | undefined;
  whole: (entries: string[]) => string;
}

const asLines = (entries: string[]): string => entries.map((entry) => `${entry}\n`).join("");

/** Every value is written as a string, so `007` and `no` stay what they are. */
const WRITERS: Record<File["format"], Writer> = {
  dotenv: {
    holdsKey: (key) => /^[\w.-]+$/.test(key),
    entry(key, value) {
      const written = writeDotenvValue(value);
      return written && { text: `${key}=${written.text}`, doubt: written.doubt };
    },
    whole: asLines,
  },
  json: {
    entry: (key, value) => ({ text: `  ${quote(key)}: ${quote(value)}` }),
    whole: (entries) => (entries.length > 0 ? `{\n${entries.join(",\n")}\n}\n` : "{}\n"),
  },
  yaml: {
    // YAML allows a key 1,024 characters as it is written.
    holdsKey: (key) => yamlScalar(key).length < 1024,
    entry: (key, value) => ({ text: `${yamlScalar(key)}: ${quote(value)}` }),
    whole: (entries) => asLines(entries) || "{}\n",
  },
  properties: {
    entry(key, value) {
      // The blank keeps an empty entry from being taken for the padding of base64.
      const separator = value === "" || value === "=" ? " =" : "=";
      return {
        text: `${escapeProperty(key).replace(/[ :=#!]/g, "\\$&")}${separator}${escapeProperty(value).replace(EDGE_BLANK, "\\ ")}`,
      };
    },
    whole: asLines,
  },
};

/** Java drops a first blank, and editors a last one. We would refuse a lone PEM header as a block that was cut. */
const EDGE_BLANK = /^ | $|(?<=^-----BEGIN) /g;

const PROPERTY_ESCAPES: Readonly<Record<string, string>> = { "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** The result is ASCII, so that Java reads it alike as Latin-1 and as UTF-8. */
const escapeProperty = (text: string): string =>
  text.replace(/[^ -[\]-~]/g, (unit) => PROPERTY_ESCAPES[unit] ?? escapeUnit(unit));

/** Each file's key and text. Keys are in order of name, so that reordering a document changes nothing. */
export function renderFiles(files: readonly File[], merged: Merged, globs: Globs): Map<string, string> {
  const names = merged.keys().sort();
  let current = "";
  const output = new Budget(MAX_SECRET_BYTES, () => {
    return new Failure(
      "TooLarge",
      `File ${current}: The files give more than the 1 MiB that a Secret holds. Exclude keys.`,
    );
  });
  return new Map(
    files.map((file, index) => {
      current = file.key;
      const keys = names.filter(globs.filter(file));
      if (keys.length === 0 && names.length > 0)
        throw new Failure("EmptyDocument", `File ${file.key}: include and exclude leave no keys. Correct their globs.`);
      for (const message of globs.unmatched(file, names, `target.files[${index}]`)) merged.warn(message);
      return [file.key, WRITERS[file.format].whole(keys.map((key) => writeEntry(file, key, merged, output)))];
    }),
  );
}

function writeEntry({ key: name, format }: File, key: string, merged: Merged, output: Budget): string {
  const fail = (problem: string): never => {
    throw merged.refuse(key, `File ${name}: ${problem}`, "TemplateFailed");
  };
  const { holdsKey = () => true, entry } = WRITERS[format];
  if (key === "" || key.length > MAX_KEY_LENGTH || hasInvisible(key) || !holdsKey(key))
    fail(`This key is not valid in ${format}, or has an invisible character. Rename or exclude it, or set keyCase.`);
  const value =
    utf8Text(merged.use(key) ?? "") ??
    fail(`The value of ${nameKey(key)} is not UTF-8 text. Exclude it from the file.`);
  // The value is counted first, so that one which cannot fit is never escaped.
  output.spend(value.length);
  const { text, doubt } =
    entry(key, value) ??
    fail(`The value of ${nameKey(key)} has a control character that a .env cannot hold. Exclude it, or write json.`);
  output.spend(text.length - value.length + 1);
  if (doubt) merged.warn(`File ${name}: The value of ${nameKey(key)} ${doubt}. Check your reader, or write json.`, key);
  return text;
}
