import { z } from "zod";

const time = z.string().meta({ format: "date-time" });

const condition = z.object({
  type: z.string().describe("`Ready`, `RolledOut`, and `Reconciling` or `Stalled` while true."),
  status: z.enum(["True", "False", "Unknown"]).describe("Whether the condition holds."),
  reason: z.string().describe("The cause, in one word."),
  message: z.string().describe("What is wrong and what to do."),
  observedGeneration: z.int().optional().describe("The generation that this was judged on."),
  lastTransitionTime: time.describe("When `status` last changed."),
});

const warning = z.object({
  source: z.string().describe("The source's path, or the Secret or field that it is about."),
  reason: z.string().optional().describe("The cause in one word, unless it is about a document."),
  line: z.int().optional().describe("The line in the document."),
  message: z.string().describe("What is amiss, and what to do."),
});

const keyNames = z.array(z.string()).optional();

const historyEntry = z.object({
  revision: z.int().describe("The revision's number."),
  time: time.describe("When it was first served."),
  added: keyNames.describe("Keys that it added."),
  changed: keyNames.describe("Keys that it changed."),
  removed: keyNames.describe("Keys that it removed."),
  omitted: z.int().optional().describe("How many more keys it touched: each list holds at most 20."),
  restores: z.int().optional().describe("The revision that a rollback or pin took this content from."),
  adopted: z.boolean().optional().describe("This is the data that the Secret had before the resource replaced it."),
});

const workload = z.object({
  kind: z.string().describe("`Deployment`, `StatefulSet` or `DaemonSet`."),
  name: z.string().describe("The workload's name."),
  state: z
    .enum(["Pending", "Progressing", "Healthy", "Failed", "Skipped"])
    .describe("`Pending`, `Progressing`, `Healthy`, `Failed`, or `Skipped` for one that nothing waits for."),
  message: z.string().optional().describe("Why it is in that state."),
});

const rollout = z.object({
  revision: z.int().describe("The revision that is rolling out."),
  phase: z.enum(["Progressing", "Complete", "Failed"]).describe("The reason of the `RolledOut` condition."),
  halted: z.boolean().optional().describe("A workload failed, so no more restarts start."),
  workloads: z.array(workload).describe("The workloads that read a changed key, in the order of their turns."),
});

const refused = z.object({
  retry: z.string().optional().describe("The `retry-at` annotation when the last one was refused."),
  contents: z
    .array(
      z.object({
        revision: z.int().describe("The revision that was rolled back."),
        digest: z.string().describe("Its keyed digest."),
        cause: z.string().describe("The workload that failed with it."),
        assumed: z.boolean().optional().describe("The digest was lost, and is that of what Occson held afterwards."),
      }),
    )
    .describe("At most 16, newest first."),
});

export const statusSchema = z
  .object({
    observedGeneration: z.int().optional().meta({ default: -1, description: "The last generation that was tried." }),
    conditions: z
      .array(condition)
      .optional()
      .meta({ "x-kubernetes-list-type": "map", "x-kubernetes-list-map-keys": ["type"] })
      .describe("The resource's state, in the form that kstatus reads."),
    secretName: z.string().optional().describe("The Secret that was last written."),
    secretUID: z.string().optional().describe("That Secret's UID."),
    revision: z.int().optional().describe("Counts changes of content from 1. A rollback or pin takes a new number."),
    digest: z.string().optional().describe("A keyed digest of the content, which tells an edit from a change."),
    lastChangeTime: time.optional().describe("When the content last changed."),
    keyCount: z.int().optional().describe("How many keys this resource writes."),
    lastHandledRequest: z.string().optional().describe("The last `requested-at` annotation that was tried."),
    lastHandledRetry: z.string().optional().describe("The last `retry-at` annotation that was tried."),
    warnings: z.array(warning).optional().describe("At most 20 things that need a look, though they stop nothing."),
    warningCount: z.int().optional().describe("How many there are, for `kubectl get`."),
    history: z.array(historyEntry).optional().describe("The current revision and the kept ones, newest first."),
    refused: refused
      .optional()
      .describe("Content that was rolled back, and is not served again until `retry-at` changes."),
    rollout: rollout.optional().describe("The latest restarts."),
  })
  .meta({ default: { observedGeneration: -1 }, description: "What the controller last saw and did." });
