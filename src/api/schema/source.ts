// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the text shows the syntax of `expand`
import { z } from "zod";
import { DEFAULTS, DOTENV_NAME } from "../defaults.ts";
import { mapOf, type Rule, secretKey, secretRef, text, withRules } from "./parts.ts";

const encryption = withRules(
  z.strictObject({
    scheme: z
      .enum(["BytesToKey", "PBKDF2", "IvPrefixed"])
      .optional()
      .describe("How the key comes from the passphrase. Default: `BytesToKey`, which Occson's clients use."),
    digest: z
      .enum(["md5", "sha1", "sha256", "sha384", "sha512"])
      .optional()
      .describe("Default: `md5` for BytesToKey, `sha256` for PBKDF2, `sha512` for IvPrefixed."),
    iterations: z
      .int()
      .min(1)
      .max(1_000_000)
      .optional()
      .describe("Rounds of PBKDF2, at most a million. Default: 10000 for PBKDF2, 100000 for IvPrefixed."),
    saltRef: secretRef("The salt that IvPrefixed needs.", DEFAULTS.saltKey).optional(),
  }),
  {
    cel: "!has(self.iterations) || (has(self.scheme) && self.scheme != 'BytesToKey')",
    holds: (value) => value.iterations === undefined || (value.scheme ?? "BytesToKey") !== "BytesToKey",
    message: "iterations needs the scheme PBKDF2 or IvPrefixed",
  },
  {
    cel: "has(self.saltRef) == (has(self.scheme) && self.scheme == 'IvPrefixed')",
    holds: (value) => (value.saltRef !== undefined) === (value.scheme === "IvPrefixed"),
    message: "the scheme IvPrefixed needs saltRef, and no other scheme takes it",
  },
);

const NESTING_FORMATS = ["json", "yaml", "toml", "ini"];

function needsFormat(
  field: "flatten" | "select" | "document",
  formats: string[],
): Rule<{ [F in typeof field]?: unknown } & { format?: string }> {
  return {
    cel: `!has(self.${field}) || (has(self.format) && self.format in [${formats.map((name) => `'${name}'`).join(", ")}])`,
    holds: (source) => source[field] === undefined || formats.includes(source.format ?? ""),
    message: `${field} needs the format ${formats.join(", ").replace(/, (?=\w+$)/, " or ")}`,
  };
}

/** Whether a source gives one key, in CEL and as a function. */
const IS_WHOLE = `(has(self.format) ? self.format in ['file', 'binary'] : !self.path.matches(r'(?i)${DOTENV_NAME.source}'))`;
const isWhole = ({ format, path }: { format?: string; path: string }): boolean =>
  format ? ["file", "binary"].includes(format) : !DOTENV_NAME.test(path);

export const sourceSchema = withRules(
  z.strictObject({
    path: text(1024)
      .regex(
        // biome-ignore lint/suspicious/noControlCharactersInRegex: refusing them is the point
        /^[^\x00-\x1f\x7f]*[^\x00-\x1f\x7f/]$/,
        "must name a document: no slash at the end, and no control character",
      )
      .describe("The document: `occson://a/b`, `/a/b`, `a/b`, or a full URL on an origin that the controller allows."),
    format: z
      .enum(["dotenv", "dotenv-literal", "json", "yaml", "toml", "properties", "ini", "file", "binary"])
      .optional()
      .describe(
        "`file` (text) and `binary` give one key, byte for byte. The others give a key for each entry. Default: `dotenv` for `.env`, `*.env` and `.env.*` in any letter case, else `file`.",
      ),
    key: secretKey.optional().describe("The key for `file` and `binary`. Default: the last part of the path."),
    encoding: text(40)
      .regex(/^[-A-Za-z0-9_.:]+$/, "must be the name of an encoding, such as windows-1252")
      .optional()
      .describe(
        "A WHATWG label such as `windows-1252`, or a code page such as `cp932`. Default: UTF-8, or UTF-16 by its byte-order mark.",
      ),
    optional: z.boolean().optional().describe("A missing or empty document adds nothing instead of failing."),
    encryption: encryption.optional().describe("How the document was encrypted. It is never guessed."),
    accessTokenRef: secretRef("Overrides `spec.accessTokenRef` for this source.", DEFAULTS.tokenKey).optional(),
    passphraseRef: secretRef("Overrides `spec.passphraseRef` for this source.", DEFAULTS.passphraseKey).optional(),
    fallbackPassphraseRef: secretRef(
      "Overrides `spec.fallbackPassphraseRef` for this source.",
      DEFAULTS.passphraseKey,
    ).optional(),
    document: z
      .int()
      .min(1)
      .max(10_000)
      .optional()
      .describe("Which of a YAML file's documents to read, from 1. Default: the only one."),
    select: z
      .array(text(253))
      .min(1)
      .max(64)
      .optional()
      .describe("Names that lead to the mapping to read, such as `[production, database]`. Default: the top level."),
    flatten: text(8)
      .regex(/^[-._a-zA-Z0-9]+$/, "must have only letters, digits, -, _ and .")
      .optional()
      .describe(
        "A separator: with `_`, nested `db.host` becomes `db_host`. Without it a nested value is compact JSON.",
      ),
    expand: z
      .boolean()
      .optional()
      .describe(
        "Replaces `${NAME}` and `${NAME:-text}` with a key of this source or an earlier one, never the environment. `$${` gives `${`.",
      ),
    stripPrefix: text(253).optional().describe("Removed from the keys that start with it."),
    keyCase: z
      .enum(["UpperSnake", "LowerSnake", "Kebab"])
      .optional()
      .describe(
        "Respells every key: `apiKey` becomes `API_KEY` (`UpperSnake`), `api_key` (`LowerSnake`) or `api-key` (`Kebab`).",
      ),
    rename: mapOf(secretKey, 256)
      .optional()
      .describe("A map of old key to new key, after `stripPrefix` and `keyCase`."),
    prefix: secretKey.optional().describe("Put before every key of this source, after `rename`."),
  }),
  {
    cel: `!has(self.key) || ${IS_WHOLE}`,
    holds: (source) => source.key === undefined || isWhole(source),
    message: "key needs the format file or binary",
  },
  {
    cel: `!has(self.expand) || !self.expand || !${IS_WHOLE}`,
    holds: (source) => !source.expand || !isWhole(source),
    message: "expand needs a format that has entries, and not file or binary",
  },
  needsFormat("document", ["yaml"]),
  needsFormat("select", NESTING_FORMATS),
  needsFormat("flatten", NESTING_FORMATS),
  {
    cel: "!has(self.encoding) || !has(self.format) || self.format != 'binary'",
    holds: ({ encoding, format }) => encoding === undefined || format !== "binary",
    message: "the format binary takes no encoding",
  },
  {
    cel: "!has(self.fallbackPassphraseRef) || !has(self.format) || self.format != 'binary'",
    holds: ({ fallbackPassphraseRef, format }) => fallbackPassphraseRef === undefined || format !== "binary",
    message: "the format binary takes no fallbackPassphraseRef, because a wrong passphrase can pass",
  },
);
