// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the text shows the syntax of `expand`
import { z } from "zod";
import { DEFAULTS, DOTENV_NAME } from "../defaults.ts";
import { mapOf, matching, type Rule, secretKey, secretRef, text, withRules } from "./parts.ts";

const encryption = withRules(
  z.strictObject({
    scheme: z
      .enum(["BytesToKey", "PBKDF2", "IvPrefixed"])
      .optional()
      .describe(
        "How the encryption key comes from the passphrase. The default is `BytesToKey`, which Occson's own clients use.",
      ),
    digest: z
      .enum(["md5", "sha1", "sha256", "sha384", "sha512"])
      .optional()
      .describe(
        "The hash function that derives the encryption key. The default is `md5` for `BytesToKey`, `sha256` for `PBKDF2`, and `sha512` for `IvPrefixed`.",
      ),
    iterations: z
      .int()
      .min(1)
      .max(1_000_000)
      .optional()
      .describe(
        "How many rounds derive the encryption key, up to a million. The default is 10000 for `PBKDF2` and 100000 for `IvPrefixed`. `BytesToKey` does not take this field.",
      ),
    saltRef: secretRef(
      "The Secret that holds the salt. The scheme `IvPrefixed` needs it, and no other scheme takes it.",
      DEFAULTS.saltKey,
    ).optional(),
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
    path: matching(
      text(1024),
      // biome-ignore lint/suspicious/noControlCharactersInRegex: refusing them is the point
      /^[^\x00-\x1f\x7f]*[^\x00-\x1f\x7f/]$/,
      "must name a document: no slash at the end, and no control character",
    ).describe(
      "The address of the document. `occson://a/b`, `/a/b` and `a/b` all name the document `/a/b` in the store that the controller uses. A full URL names another store, whose origin the controller must allow.",
    ),
    format: z
      .enum(["dotenv", "dotenv-literal", "json", "yaml", "toml", "properties", "ini", "file", "binary"])
      .optional()
      .describe(
        "How to read the document. `file` (for text) and `binary` put the whole document into one key, byte for byte. The other formats give one key for each entry. The default is `dotenv` for a document named `.env`, `*.env` or `.env.*` in any letter case, and `file` for any other.",
      ),
    key: secretKey
      .optional()
      .describe(
        "The key of the Secret that holds the document, if the format is `file` or `binary`. The default is the last part of the path.",
      ),
    encoding: matching(text(40), /^[-A-Za-z0-9_.:]+$/, "must be the name of an encoding, such as windows-1252")
      .optional()
      .describe(
        "The document's character encoding, as a WHATWG label such as `windows-1252` or a code page such as `cp932`. The default is UTF-8, or UTF-16 if the document starts with that byte-order mark.",
      ),
    optional: z
      .boolean()
      .optional()
      .describe("If true, a missing or empty document adds no keys. Otherwise it fails the sync."),
    encryption: encryption
      .optional()
      .describe(
        "How the document was encrypted, if not in the way that Occson's own clients do it. The controller never guesses the scheme.",
      ),
    accessTokenRef: secretRef(
      "The Secret that holds this source's access token, in place of `spec.accessTokenRef`.",
      DEFAULTS.tokenKey,
    ).optional(),
    passphraseRef: secretRef(
      "The Secret that holds this source's passphrase, in place of `spec.passphraseRef`.",
      DEFAULTS.passphraseKey,
    ).optional(),
    fallbackPassphraseRef: secretRef(
      "The Secret that holds this source's fallback passphrase, in place of `spec.fallbackPassphraseRef`.",
      DEFAULTS.passphraseKey,
    ).optional(),
    document: z
      .int()
      .min(1)
      .max(10_000)
      .optional()
      .describe(
        "Which part to read of a YAML file that `---` divides into several, counted from 1. A file with one part does not need it.",
      ),
    select: z
      .array(text(253))
      .min(1)
      .max(64)
      .optional()
      .describe(
        "The names that lead to the nested mapping to read, such as `[production, database]`. By default the top level is read.",
      ),
    flatten: matching(text(8), /^[-._a-zA-Z0-9]+$/, "must have only letters, digits, -, _ and .")
      .optional()
      .describe(
        "A separator that joins nested names into keys. With `_`, the value `host` inside `db` gets the key `db_host`. Without this field, a nested value is written as compact JSON.",
      ),
    expand: z
      .boolean()
      .optional()
      .describe(
        "If true, `${NAME}` and `${NAME:-text}` in a value are replaced with the value of a key from this source or an earlier one. The environment is never read. Write `$${` for a literal `${`.",
      ),
    stripPrefix: text(253).optional().describe("Text to remove from the start of each key that starts with it."),
    keyCase: z
      .enum(["UpperSnake", "LowerSnake", "Kebab"])
      .optional()
      .describe(
        "Changes the spelling of every key. `apiKey` becomes `API_KEY` with `UpperSnake`, `api_key` with `LowerSnake`, and `api-key` with `Kebab`.",
      ),
    rename: mapOf(secretKey, 256)
      .optional()
      .describe(
        "Renames keys. Each entry maps a key, as it is spelt after `stripPrefix` and `keyCase`, to its new name.",
      ),
    prefix: secretKey.optional().describe("Text to put before every key of this source. It is added after `rename`."),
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
