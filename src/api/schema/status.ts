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

const flag = z.boolean().optional();

/** Times are in ms since 1970. */
const turn = z.object({
  revision: z.int().describe("The revision that the turn is for."),
  at: z.int().describe("When its time began to run."),
  marker: z.string().optional().describe("What the controller set on the pod template."),
  release: z.string().describe("A hash of the rest of that template."),
  repeated: flag.describe("It was restarted a second time, since some pod had missed the change."),
  skipped: z.string().optional().describe("Why nothing waits for it."),
  foreign: flag.describe("Someone has changed the template since."),
  trouble: flag.describe("A new pod was not well at the last look."),
  blockedAt: z.int().optional().describe("Since when a new pod has lacked its configuration."),
  readyAt: z.int().optional().describe("Since when all pods have been ready."),
  readyMark: z.int().optional().describe("The pods' own latest time of becoming ready."),
  flapped: flag.describe("A new pod has lost its readiness."),
  provenAt: z.int().optional().describe("Since when the pods that first proved healthy had been ready."),
  paused: flag.describe("An Argo Rollout is between two steps."),
  stopped: z
    .enum(["blamed", "blameless"])
    .optional()
    .describe("A person stopped it, and whether the content is suspect."),
  others: z.array(z.string()).optional().describe("The other resources whose changes its failing pods have."),
});

const workload = z.object({
  kind: z.string().describe("`Deployment`, `StatefulSet`, `DaemonSet`, or Argo's `Rollout`."),
  name: z.string().describe("The workload's name."),
  state: z
    .enum(["Pending", "Progressing", "Healthy", "Failed", "Skipped", "Unknown"])
    .describe(
      "`Pending`, `Progressing`, `Healthy`, `Failed`, `Skipped` for one that nothing waits for, or `Unknown` where the controller cannot tell.",
    ),
  message: z.string().optional().describe("Why it is in that state."),
  turn: turn
    .optional()
    .describe("What the controller remembers of an open turn. Its fields may change between releases."),
});

const candidate = z.object({
  revision: z.int().describe("The revision that is being tried."),
  secretName: z.string().describe("The immutable Secret that holds it."),
  mark: z.string().describe("A pod that is made with this mark reads the candidate in place of the target."),
});

const rollout = z.object({
  revision: z.int().describe("The revision that is rolling out."),
  phase: z
    .enum(["Progressing", "Complete", "Unverified", "Failed"])
    .describe("The reason of the `RolledOut` condition."),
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
        alongside: z.array(z.string()).optional().describe("Other resources whose changes the failing pods had too."),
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
    candidate: candidate.optional().describe("Under `Canary`, the content that new pods are trying."),
    rollout: rollout.optional().describe("The latest restarts."),
  })
  .meta({ default: { observedGeneration: -1 }, description: "What the controller last saw and did." });
