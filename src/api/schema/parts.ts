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

/** Text of a given form. The CRD checks it with the rule, whose refusal is in words. `pattern` is for editors. */
export function matching(schema: z.ZodString, pattern: RegExp, message: string): z.ZodString {
  return withRules(schema.meta({ pattern: pattern.source }), {
    cel: `self.matches(r'${pattern.source}')`,
    holds: (value) => pattern.test(value),
    message,
  });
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

export const objectName = matching(
  text(253),
  new RegExp(`^${DNS_NAME}$`),
  "must have only lower-case letters, digits, - and ., with a letter or digit at each end and beside each dot",
);
export const secretKey = matching(
  text(253),
  new RegExp(SECRET_KEY),
  "must have only letters, digits, -, _ and ., and be neither a lone dot nor start with two",
);

export const secretRef = (holds: string, defaultKey: string) =>
  z
    .strictObject({
      name: objectName.describe("The name of a Secret in the same namespace as the resource."),
      key: secretKey.optional().describe(`The key to read in that Secret. The default is \`${defaultKey}\`.`),
    })
    .describe(holds);

const DURATION_WORDS =
  "a duration such as 30s, 5m or 1h30m. The units are h, m, s, ms, us and ns, so a day is 24h, and a number has at most five digits";

/** `duration()` fails on other text with an error that prints the rule, so the rule looks at the form first. */
const IS_DURATION = `self.matches(r'${DURATION_PATTERN.source}')`;

export const duration = (leastSeconds: number) =>
  withRules(text(64).meta({ pattern: DURATION_PATTERN.source }), {
    cel: `${IS_DURATION} && duration(self) >= duration('${leastSeconds}s')`,
    holds: (value) => durationMs(value) >= leastSeconds * 1000,
    message: `must be at least ${leastSeconds}s, written as ${DURATION_WORDS}`,
  });

/** A duration that may be zero, which YAML reads as a number unless it is quoted. */
export function durationOrZero(leastSeconds: number) {
  const message = `must be 0, or ${leastSeconds ? `at least ${leastSeconds}s, written as ` : ""}${DURATION_WORDS}`;
  return withRules(
    z
      .union([z.int(), text(64)], message)
      .meta({ "x-kubernetes-int-or-string": true, pattern: DURATION_PATTERN.source, maxLength: 64 }),
    {
      cel: `type(self) == int ? self == 0 : (${IS_DURATION} && (duration(self) == duration('0s') || duration(self) >= duration('${leastSeconds}s')))`,
      holds: (value) => durationMs(value) === 0 || durationMs(value) >= leastSeconds * 1000,
      message,
    },
  );
}
