import { z } from "zod";
import { DEFAULTS } from "../defaults.ts";
import { DURATION_PATTERN, durationMs } from "../duration.ts";
import { durationOrZero, type Rule, secretRef, text, withRules } from "./parts.ts";
import { sourceSchema } from "./source.ts";
import { labelMap, targetSchema } from "./target.ts";

const rollout = z.strictObject({
  auto: z
    .boolean()
    .optional()
    .describe("Restart every workload that reads a changed key, unless it opts out. Default: only those that opt in."),
  debounce: durationOrZero(0)
    .optional()
    .describe(
      `Quiet time before a restart. A stream of changes waits ten times that at most. Default: \`${DEFAULTS.debounce}\`.`,
    ),
  maxParallel: z
    .int()
    .min(1)
    .max(10_000)
    .optional()
    .describe("Workloads rolling at once, in name order. The next starts when one is healthy. Default: no limit."),
  timeout: withRules(text(64).regex(DURATION_PATTERN), {
    cel: "duration(self) >= duration('1s')",
    holds: (value) => durationMs(value) >= 1000,
    message: "must be at least 1s",
  })
    .optional()
    .describe(
      `When a workload's rollout counts as failed, if Kubernetes has not said so sooner. Default: \`${DEFAULTS.rolloutTimeout}\`.`,
    ),
  healthyFor: durationOrZero(0)
    .optional()
    .describe(
      `How long a workload's new pods must stay ready before it counts as healthy. It fails after \`timeout\` plus this. \`0s\` also turns off the early failure of pods that keep crashing or lack a key. Default: \`${DEFAULTS.healthyFor}\`.`,
    ),
  strategy: z
    .enum(["InPlace", "Canary"])
    .optional()
    .describe(
      "`InPlace` (default) writes the Secret and then restarts its readers. `Canary` tries new content on new pods first, and writes the Secret last.",
    ),
  onFailure: z
    .enum(["Halt", "Rollback"])
    .optional()
    .describe(
      "`Halt` (default) starts no more restarts. `Rollback` also restores the last content that rolled out well.",
    ),
});

const fields = z.strictObject({
  accessTokenRef: secretRef("The Occson access token. Trailing line ends are dropped.", DEFAULTS.tokenKey).optional(),
  passphraseRef: secretRef(
    "The passphrase. Trailing line ends are dropped, spaces kept.",
    DEFAULTS.passphraseKey,
  ).optional(),
  fallbackPassphraseRef: secretRef(
    "Tried when `passphraseRef` does not open a source, so that a passphrase can change without a gap. Not for `binary`.",
    DEFAULTS.passphraseKey,
  ).optional(),
  webhookSecretRef: secretRef(
    "Signing secrets, one a line, that let `POST /webhook/<namespace>` resync this resource.",
    DEFAULTS.webhookSecretKey,
  ).optional(),
  refreshInterval: durationOrZero(1)
    .optional()
    .describe(
      `How often to fetch: a Go-style duration, at least \`1s\`. \`0\` turns polling off. Default: \`${DEFAULTS.refreshInterval}\`.`,
    ),
  suspend: z.boolean().optional().describe("No fetches, writes or restarts while true."),
  sources: z
    .array(sourceSchema)
    .min(1)
    .max(32)
    .describe("1 to 32 documents, merged in order: the later wins. All succeed or nothing is written."),
  target: targetSchema.optional().describe("The Secret to write."),
  rollout: rollout.optional().describe("How workloads restart when a key that they read changes."),
  revisionHistoryLimit: z
    .int()
    .min(0)
    .max(50)
    .optional()
    .describe(
      `How many earlier contents to keep in the cluster, at most 50. Default: ${DEFAULTS.revisionHistoryLimit}.`,
    ),
  revisionLabels: labelMap()
    .optional()
    .describe("Labels for the revisions that are kept from now on. They never get `target.labels`."),
  pinnedRevision: z.int().min(1).optional().describe("Serve this kept revision, whatever Occson holds."),
});

function everySourceHas(ref: "accessTokenRef" | "passphraseRef"): Rule<z.output<typeof fields>> {
  return {
    cel: `has(self.${ref}) || self.sources.all(s, has(s.${ref}))`,
    holds: (spec) => spec[ref] !== undefined || spec.sources.every((source) => source[ref] !== undefined),
    message: `${ref} is required, here or on every source`,
  };
}

export const specSchema = withRules(
  fields.describe("Which documents to read, and which Secret to make of them."),
  everySourceHas("accessTokenRef"),
  everySourceHas("passphraseRef"),
  {
    cel: "!(has(self.rollout) && has(self.rollout.strategy) && self.rollout.strategy == 'Canary' && has(self.target) && has(self.target.creationPolicy) && self.target.creationPolicy == 'Merge')",
    holds: ({ rollout, target }) => rollout?.strategy !== "Canary" || target?.creationPolicy !== "Merge",
    message:
      "the strategy Canary cannot be used with the creationPolicy Merge, since a candidate would lack the Secret's other keys",
  },
);
