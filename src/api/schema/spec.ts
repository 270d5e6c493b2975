import { z } from "zod";
import { DEFAULTS } from "../defaults.ts";
import { duration, durationOrZero, type Rule, secretRef, withRules } from "./parts.ts";
import { sourceSchema } from "./source.ts";
import { labelMap, targetSchema } from "./target.ts";

const rollout = z.strictObject({
  auto: z
    .boolean()
    .optional()
    .describe(
      'If true, every workload that reads a changed key is restarted, unless it has the annotation `secrets.occson.com/restart: "false"`. By default, only workloads that set that annotation to `"true"` are restarted.',
    ),
  debounce: durationOrZero(0)
    .optional()
    .describe(
      `How long the Secret must stay unchanged before restarts begin, so that several quick changes cause one restart. If changes keep coming, restarts begin after ten times this duration. The default is \`${DEFAULTS.debounce}\`.`,
    ),
  maxParallel: z
    .int()
    .min(1)
    .max(10_000)
    .optional()
    .describe(
      "How many workloads may restart at the same time. They go in order of name, and the next one starts when an earlier one is healthy. By default there is no limit.",
    ),
  timeout: duration(1)
    .optional()
    .describe(
      `How long a restarted workload has to become ready before it counts as failed, unless Kubernetes reports a failure sooner. It is a duration of at least \`1s\`. The default is \`${DEFAULTS.rolloutTimeout}\`.`,
    ),
  healthyFor: durationOrZero(0)
    .optional()
    .describe(
      `How long a workload's new pods must stay ready before it counts as healthy. A workload that is not healthy after \`timeout\` plus this duration has failed. With \`0s\`, pods that keep crashing or lack a key no longer fail the workload early. The default is \`${DEFAULTS.healthyFor}\`.`,
    ),
  strategy: z
    .enum(["InPlace", "Canary"])
    .optional()
    .describe(
      "How new content reaches the pods. `InPlace`, the default, writes the Secret and then restarts the workloads that read it. `Canary` tries the content on new pods first, and writes the Secret only when they are healthy.",
    ),
  onFailure: z
    .enum(["Halt", "Rollback"])
    .optional()
    .describe(
      "What happens when a restarted workload fails. `Halt`, the default, starts no more restarts. `Rollback` also restores the last content that rolled out successfully.",
    ),
});

const fields = z.strictObject({
  accessTokenRef: secretRef(
    "The Secret that holds the access token, with which the controller fetches the documents. It is required unless every source has its own. Line ends at the end of the token are ignored.",
    DEFAULTS.tokenKey,
  ).optional(),
  passphraseRef: secretRef(
    "The Secret that holds the passphrase, with which the controller decrypts the documents. It is required unless every source has its own. Line ends at the end of the passphrase are ignored, but spaces count.",
    DEFAULTS.passphraseKey,
  ).optional(),
  fallbackPassphraseRef: secretRef(
    "The Secret that holds a second passphrase, which is tried when the first does not decrypt a document. It lets you change a passphrase with no failed sync in between. It is never tried for the format `binary`.",
    DEFAULTS.passphraseKey,
  ).optional(),
  webhookSecretRef: secretRef(
    "The Secret that holds webhook signing secrets, one on each line. A webhook to `POST /webhook/<namespace>` that is signed with one of them makes the controller fetch this resource's changed document at once.",
    DEFAULTS.webhookSecretKey,
  ).optional(),
  refreshInterval: durationOrZero(1)
    .optional()
    .describe(
      `How often the controller fetches the documents, as a duration of at least \`1s\`, such as \`30s\`, \`5m\` or \`24h\`. There is no unit for days. \`0s\` or \`0\` turns polling off. The default is \`${DEFAULTS.refreshInterval}\`.`,
    ),
  suspend: z
    .boolean()
    .optional()
    .describe(
      "While this is true, the controller does not fetch the documents, write the Secret or restart workloads for this resource.",
    ),
  sources: z
    .array(sourceSchema)
    .min(1)
    .max(32)
    .describe(
      "The documents to read, from 1 to 32 of them. Their keys are merged in order, so a later source overrides an earlier one. If any source fails, the Secret is not changed.",
    ),
  target: targetSchema.optional().describe("The Secret that the controller writes, and which keys go into it."),
  rollout: rollout.optional().describe("How the controller restarts workloads when a key that they read changes."),
  revisionHistoryLimit: z
    .int()
    .min(0)
    .max(50)
    .optional()
    .describe(
      `How many revisions (earlier contents of the Secret) to keep in the cluster, up to 50. The default is ${DEFAULTS.revisionHistoryLimit}.`,
    ),
  revisionLabels: labelMap()
    .optional()
    .describe(
      "Labels for the Secrets in which revisions are kept from now on. Those Secrets never get `target.labels`.",
    ),
  pinnedRevision: z
    .int()
    .min(1)
    .optional()
    .describe("The number of a kept revision to put in the Secret. While this is set, the documents are not fetched."),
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
