import { z } from "zod";
import { GROUP, REFUSED_SECRET_TYPES } from "../names.ts";
import {
  LABEL_WORD,
  mapOf,
  matching,
  objectName,
  QUALIFIED_NAME,
  SECRET_KEY,
  secretKey,
  text,
  withRules,
} from "./parts.ts";

export const labelMap = () =>
  metadataMap(
    matching(
      z.string().max(63),
      new RegExp(`^(${LABEL_WORD})?$`),
      "must have only letters, digits, -, _ and ., with a letter or digit at each end",
    ),
  );

const metadataMap = (values: z.ZodString) =>
  withRules(
    mapOf(values, 64),
    {
      cel: `self.all(k, !k.startsWith('${GROUP}/'))`,
      holds: (map) => Object.keys(map).every((key) => !key.startsWith(`${GROUP}/`)),
      message: `keys under ${GROUP}/ are the controller's own`,
    },
    {
      cel: `self.all(k, k.matches(r'${QUALIFIED_NAME}'))`,
      holds: (map) => Object.keys(map).every((key) => new RegExp(QUALIFIED_NAME).test(key)),
      message: "each key must be a qualified name such as example.com/team",
    },
  );

const globs = z.array(text(253)).max(64);

const file = z.strictObject({
  key: secretKey.describe("The key of the Secret that holds the file, such as `app.json`."),
  format: z.enum(["dotenv", "json", "yaml", "properties"]).describe("The format in which the file is written."),
  include: globs
    .min(1)
    .optional()
    .describe(
      "Glob patterns, such as `DB_*`. Only the keys that match one of them go into the file. By default all keys do.",
    ),
  exclude: globs.optional().describe("Glob patterns. A key that matches one of them is left out of the file."),
});

const fields = z.strictObject({
  name: objectName
    .optional()
    .describe(
      "The name of the Secret. The default is the name of the resource. If you change it, the controller creates the new Secret, and then deletes the old one if the resource owns it.",
    ),
  type: withRules(text(253), {
    cel: `!(self in ${JSON.stringify(REFUSED_SECRET_TYPES)})`,
    holds: (type) => !REFUSED_SECRET_TYPES.includes(type),
    message: "service-account and bootstrap tokens cannot be written",
  })
    .optional()
    .describe(
      "The type of the Secret. The default is `Opaque`. Kubernetes cannot change the type of a Secret that already exists.",
    ),
  labels: labelMap()
    .optional()
    .describe("Labels to put on the Secret. The resource's own labels are never copied to it."),
  annotations: metadataMap(z.string().max(16_384))
    .optional()
    .describe("Annotations to put on the Secret. The resource's own annotations are never copied to it."),
  include: globs
    .min(1)
    .optional()
    .describe(
      "Glob patterns, such as `DB_*`. Of the sources' keys, only those that match one of the patterns are written to the Secret. By default all are.",
    ),
  exclude: globs
    .optional()
    .describe("Glob patterns. A source's key that matches one of them is not written to the Secret."),
  template: withRules(mapOf(z.string().max(65_536), 64), {
    cel: `self.all(k, k.size() <= 253 && k.matches(r'${SECRET_KEY}'))`,
    holds: (map) => Object.keys(map).every((key) => secretKey.safeParse(key).success),
    message:
      "each key must be a valid Secret key: up to 253 letters, digits, -, _ and ., and neither a lone dot nor starting with two",
  })
    .optional()
    .describe(
      "Extra keys for the Secret, each with a template for its value, such as `postgres://{{ USER }}:{{ PASSWORD | urlencode }}@db`. A template can use every key of the sources, even one that `include` or `exclude` leaves out.",
    ),
  files: withRules(z.array(file).max(16), {
    cel: "self.all(a, self.exists_one(b, b.key == a.key))",
    holds: (files) => new Set(files.map(({ key }) => key)).size === files.length,
    message: "each file needs a key of its own",
  })
    .optional()
    .describe(
      "Up to 16 extra keys for the Secret, each of which holds the sources' keys and values as one file. A file can hold every key of the sources, even one that `target.include` or `target.exclude` leaves out.",
    ),
  requiredKeys: z
    .array(secretKey)
    .max(256)
    .optional()
    .describe(
      "Keys that the Secret must have. If one of them is missing or empty, the sync fails and the Secret is not changed.",
    ),
  creationPolicy: z
    .enum(["Owner", "Orphan", "Merge"])
    .optional()
    .describe(
      "How much of the Secret belongs to the resource. With `Owner`, the default, the resource writes the whole Secret, which is deleted with it. With `Orphan`, it writes the whole Secret, which stays when the resource is deleted. With `Merge`, it writes only its own keys into a Secret that already exists.",
    ),
});

export const targetSchema = withRules(fields, {
  cel: "!has(self.files) || !has(self.template) || self.files.all(f, !(f.key in self.template))",
  holds: ({ files = [], template = {} }) => files.every(({ key }) => !Object.hasOwn(template, key)),
  message: "a file and a template cannot have the same key",
});
