import { z } from "zod";
import { GROUP, REFUSED_SECRET_TYPES } from "../names.ts";
import { LABEL_WORD, mapOf, objectName, QUALIFIED_NAME, SECRET_KEY, secretKey, text, withRules } from "./parts.ts";

export const labelMap = () =>
  metadataMap(
    z
      .string()
      .max(63)
      .regex(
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
  key: secretKey.describe("The Secret's key that holds the file, such as `app.json`."),
  format: z.enum(["dotenv", "json", "yaml", "properties"]).describe("`dotenv`, `json`, `yaml` or `properties`."),
  include: globs.min(1).optional().describe("Globs over the merged keys: only those that match one are in the file."),
  exclude: globs.optional().describe("Globs over the merged keys: those that match one are not in the file."),
});

const fields = z.strictObject({
  name: objectName
    .optional()
    .describe(
      "The Secret's name. Default: the resource's. After a rename, the old owned Secret goes once the new one exists.",
    ),
  type: withRules(text(253), {
    cel: `!(self in ${JSON.stringify(REFUSED_SECRET_TYPES)})`,
    holds: (type) => !REFUSED_SECRET_TYPES.includes(type),
    message: "service-account and bootstrap tokens cannot be written",
  })
    .optional()
    .describe("The Secret's type. Default: `Opaque`. Kubernetes cannot change the type of a Secret that exists."),
  labels: labelMap().optional().describe("Labels for the Secret. The resource's own are never copied."),
  annotations: metadataMap(z.string().max(16_384))
    .optional()
    .describe("Annotations for the Secret. The resource's own are never copied."),
  include: globs.min(1).optional().describe("Globs over the merged keys: only those that match one are written."),
  exclude: globs.optional().describe("Globs over the merged keys: those that match one are not written."),
  template: withRules(mapOf(z.string().max(65_536), 64), {
    cel: `self.all(k, k.size() <= 253 && k.matches(r'${SECRET_KEY}'))`,
    holds: (map) => Object.keys(map).every((key) => secretKey.safeParse(key).success),
    message: "each key must be a valid Secret key",
  })
    .optional()
    .describe("Extra keys, such as `postgres://{{ USER }}:{{ PASSWORD | urlencode }}@db`. Each sees all merged keys."),
  files: withRules(z.array(file).max(16), {
    cel: "self.all(a, self.exists_one(b, b.key == a.key))",
    holds: (files) => new Set(files.map(({ key }) => key)).size === files.length,
    message: "each file needs a key of its own",
  })
    .optional()
    .describe("Up to 16 extra keys, each a file that holds merged keys. Each sees all of them, as a template does."),
  requiredKeys: z
    .array(secretKey)
    .max(256)
    .optional()
    .describe("The Secret is not written unless these keys exist and are not empty."),
  creationPolicy: z
    .enum(["Owner", "Orphan", "Merge"])
    .optional()
    .describe(
      "`Owner` (default): deleted with the resource. `Orphan`: outlives it. `Merge`: writes only its own keys into a Secret that exists.",
    ),
});

export const targetSchema = withRules(fields, {
  cel: "!has(self.files) || !has(self.template) || self.files.all(f, !(f.key in self.template))",
  holds: ({ files = [], template = {} }) => files.every(({ key }) => !Object.hasOwn(template, key)),
  message: "a file and a template cannot have the same key",
});
