import { z } from "zod";
import { DURATION_PATTERN, durationMs } from "../duration.ts";

/** One check in two languages: CEL for the API server, and a function for `render`. A test holds that they agree. */
export interface Rule<T> {
  cel: string;
  holds: (value: T) => boolean;
  message: string;
}

export function withRules<S extends z.ZodType>(schema: S, ...rules: Rule<z.output<S>>[]): S {
  const refined = rules.reduce((inner, rule) => inner.refine(rule.holds, rule.message), schema);
  return refined.meta({
    ...schema.meta(),
    "x-kubernetes-validations": rules.map(({ cel, message }) => ({ rule: cel, message })),
  });
}

export function text(maxLength: number): z.ZodString {
  return z.string().min(1).max(maxLength);
}

export function mapOf(values: z.ZodString, most: number): z.ZodRecord<z.ZodString, z.ZodString> {
  return z
    .record(z.string(), values)
    .refine((map) => Object.keys(map).length <= most, `must have at most ${most} entries`)
    .meta({ maxProperties: most });
}

const DNS_NAME = "[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*";
export const LABEL_WORD = "[A-Za-z0-9]([-A-Za-z0-9_.]{0,61}[A-Za-z0-9])?";
export const QUALIFIED_NAME = `^(${DNS_NAME}/)?${LABEL_WORD}$`;

/** Kubernetes' rule for keys: not `.`, and not starting with `..`. */
export const SECRET_KEY = "^\\.?[-_a-zA-Z0-9][-._a-zA-Z0-9]*$";

export const objectName = text(253).regex(
  new RegExp(`^${DNS_NAME}$`),
  "must have only lower-case letters, digits, - and ., with a letter or digit at each end and beside each dot",
);
export const secretKey = text(253).regex(
  new RegExp(SECRET_KEY),
  "must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two",
);

export const secretRef = (holds: string, defaultKey: string) =>
  z
    .strictObject({
      name: objectName.describe("The name of a Secret in this namespace."),
      key: secretKey.optional().describe(`The key in that Secret. Default: \`${defaultKey}\`.`),
    })
    .describe(holds);

/** A duration that may be zero, which YAML reads as a number unless it is quoted. */
export const durationOrZero = (leastSeconds: number) =>
  withRules(
    z
      .union([z.int(), text(64).regex(DURATION_PATTERN)])
      .meta({ "x-kubernetes-int-or-string": true, pattern: DURATION_PATTERN.source, maxLength: 64 }),
    {
      cel: `type(self) == int ? self == 0 : (duration(self) == duration('0s') || duration(self) >= duration('${leastSeconds}s'))`,
      holds: (value) => durationMs(value) === 0 || durationMs(value) >= leastSeconds * 1000,
      message: `must be 0, or a duration with a unit such as 30s or 5m${leastSeconds ? `, at least ${leastSeconds}s` : ""}`,
    },
  );
