import { z } from "zod";

const time = z.string().meta({ format: "date-time" });

const condition = z.object({
  type: z
    .string()
    .describe(
      "The kind of condition. `Ready` is about the Secret, and `RolledOut` about the restarts. `Reconciling` and `Stalled` are present only while they are true.",
    ),
  status: z.enum(["True", "False", "Unknown"]).describe("Whether the condition holds."),
  reason: z.string().describe("The cause of the condition's status, as one word that programs can match."),
  message: z.string().describe("An explanation for people. After a failure it says what is wrong and what to do."),
  observedGeneration: z
    .int()
    .optional()
    .describe("The `metadata.generation` of the resource when the condition was set."),
  lastTransitionTime: time.describe("The time at which the condition's `status` last changed."),
});

const warning = z.object({
  source: z.string().describe("What the warning is about: the path of a source, a Secret, or a field of the spec."),
  reason: z.string().optional().describe("The cause, as one word. A warning about a document's content has none."),
  line: z.int().optional().describe("The number of the line in the document that the warning is about."),
  message: z.string().describe("What may be wrong, and what to do about it."),
});

const keyNames = z.array(z.string()).optional();

const historyEntry = z.object({
  revision: z.int().describe("The revision's number."),
  time: time.describe("The time at which the revision was first written to the Secret."),
  added: keyNames.describe("The keys that this revision added."),
  changed: keyNames.describe("The keys whose values this revision changed."),
  removed: keyNames.describe("The keys that this revision removed."),
  omitted: z
    .int()
    .optional()
    .describe("How many keys are left out of `added`, `changed` and `removed`, each of which lists at most 20."),
  restores: z
    .int()
    .optional()
    .describe("The earlier revision that this one is a copy of, if a rollback or a pin made it."),
  adopted: z
    .boolean()
    .optional()
    .describe("True if this revision holds the data that the Secret had before the resource adopted it."),
});

const flag = z.boolean().optional();

const turn = z.object({
  revision: z.int().describe("The revision for which the workload is being restarted."),
  at: z.int().describe("The time from which `rollout.timeout` is counted, in milliseconds since 1970."),
  marker: z
    .string()
    .optional()
    .describe("The value that the controller set on the pod template to restart the workload."),
  release: z.string().describe("A hash of the rest of the pod template, which shows whether someone else changes it."),
  repeated: flag.describe(
    "True if the workload was restarted a second time, because one of its pods had missed the change.",
  ),
  skipped: z.string().optional().describe("The reason why the rollout does not wait for this workload."),
  foreign: flag.describe("True if someone else has changed the pod template since the restart began."),
  trouble: flag.describe("True if a new pod was unhealthy when the controller last checked."),
  blockedAt: z
    .int()
    .optional()
    .describe("The time since which a new pod has lacked its configuration, in milliseconds since 1970."),
  readyAt: z.int().optional().describe("The time since which all pods have been ready, in milliseconds since 1970."),
  readyMark: z
    .int()
    .optional()
    .describe("The latest time at which a pod became ready by its own status, in milliseconds since 1970."),
  flapped: flag.describe("True if a new pod was ready and then lost its readiness."),
  provenAt: z
    .int()
    .optional()
    .describe("The time since which the pods that first proved healthy had been ready, in milliseconds since 1970."),
  paused: flag.describe("True if the workload is an Argo Rollout that is paused between two of its steps."),
  stopped: z
    .enum(["blamed", "blameless"])
    .optional()
    .describe(
      "Set if someone stopped the restart. It is `blamed` if the new content is the suspected cause, and `blameless` if not.",
    ),
  others: z
    .array(z.string())
    .optional()
    .describe("The other resources whose changes the workload's failing pods also have."),
});

const workload = z.object({
  kind: z
    .string()
    .describe("The workload's kind: `Deployment`, `StatefulSet`, `DaemonSet`, or `Rollout` for an Argo Rollout."),
  name: z.string().describe("The workload's name."),
  state: z
    .enum(["Pending", "Progressing", "Healthy", "Failed", "Skipped", "Unknown"])
    .describe(
      "How far the workload's restart has come. `Pending` means that it has not begun, `Skipped` that the rollout does not wait for this workload, and `Unknown` that the controller cannot tell which values the pods have or how they fare.",
    ),
  message: z.string().optional().describe("The reason why the workload is in that state."),
  turn: turn
    .optional()
    .describe(
      "The controller's own notes on this workload's restart, which let it carry on after a crash. These fields may change between releases.",
    ),
});

const candidate = z.object({
  revision: z.int().describe("The number of the revision that is being tried."),
  secretName: z.string().describe("The name of the immutable Secret that holds the candidate."),
  mark: z
    .string()
    .describe(
      "The candidate's identifier. A new pod that has it in the annotation `secrets.occson.com/candidates` reads the candidate in place of the resource's Secret.",
    ),
});

const rollout = z.object({
  revision: z.int().describe("The number of the revision that is being rolled out."),
  phase: z
    .enum(["Progressing", "Complete", "Unverified", "Failed"])
    .describe("How far the rollout has come. It is the same as the reason of the `RolledOut` condition."),
  halted: z
    .boolean()
    .optional()
    .describe("True if a workload has failed, so that the controller starts no more restarts."),
  workloads: z.array(workload).describe("The workloads that read a changed key, in the order in which they restart."),
});

const refused = z.object({
  retry: z.string().optional().describe("The value that the `retry-at` annotation had at the latest rollback."),
  contents: z
    .array(
      z.object({
        revision: z.int().describe("The number of the revision that was rolled back."),
        digest: z
          .string()
          .describe(
            "A keyed hash of that revision's content, by which the controller recognises the content if it comes again.",
          ),
        cause: z.string().describe("The workload that failed with this content."),
        alongside: z
          .array(z.string())
          .optional()
          .describe("The other resources whose changes the failing pods also had."),
        assumed: z
          .boolean()
          .optional()
          .describe(
            "True if the original hash was lost, and `digest` is that of the content which the store held afterwards.",
          ),
      }),
    )
    .describe("The contents that were rolled back, newest first. At most 16 are remembered."),
});

export const statusSchema = z
  .object({
    observedGeneration: z.int().optional().meta({
      default: -1,
      description: "The `metadata.generation` that the controller last tried to sync, or -1 before its first try.",
    }),
    conditions: z
      .array(condition)
      .optional()
      .meta({ "x-kubernetes-list-type": "map", "x-kubernetes-list-map-keys": ["type"] })
      .describe("The state of the resource, as standard conditions that `kubectl wait`, Helm and Flux can read."),
    secretName: z.string().optional().describe("The name of the Secret that the controller last wrote."),
    secretUID: z.string().optional().describe("The UID of the Secret that the controller last wrote."),
    revision: z
      .int()
      .optional()
      .describe(
        "The number of the revision that the Secret holds. It starts at 1, and rises with each change of content, including a rollback or a pin.",
      ),
    digest: z
      .string()
      .optional()
      .describe(
        "A keyed hash of the content, by which the controller tells an edit of the Secret from a change of the documents.",
      ),
    lastChangeTime: time.optional().describe("The time at which the Secret's content last changed."),
    keyCount: z.int().optional().describe("How many keys this resource writes to the Secret."),
    lastHandledRequest: z
      .string()
      .optional()
      .describe("The last value of the `requested-at` annotation that the controller acted on, whatever the result."),
    lastHandledRetry: z
      .string()
      .optional()
      .describe("The last value of the `retry-at` annotation that the controller acted on, whatever the result."),
    warnings: z
      .array(warning)
      .optional()
      .describe("Up to 20 possible mistakes that someone should look at. A warning does not stop the sync."),
    warningCount: z.int().optional().describe("The number of warnings, which `kubectl get` shows."),
    history: z
      .array(historyEntry)
      .optional()
      .describe("The current revision and the earlier ones that are kept, newest first."),
    refused: refused
      .optional()
      .describe(
        "Content that was rolled back. The controller does not write it again until the `retry-at` annotation changes.",
      ),
    candidate: candidate
      .optional()
      .describe(
        "The new content that pods are trying before the Secret gets it. Only the strategy `Canary` has a candidate.",
      ),
    rollout: rollout.optional().describe("The progress of the restarts that the latest change caused."),
  })
  .meta({ default: { observedGeneration: -1 }, description: "What the controller last saw and did." });
