/** The schema's types. Importing them loads no zod. */
import type { z } from "zod";
import type { specSchema } from "./schema/spec.ts";
import type { statusSchema } from "./schema/status.ts";

export type Spec = z.infer<typeof specSchema>;
export type Source = Spec["sources"][number];
export type Format = NonNullable<Source["format"]>;
export type Target = NonNullable<Spec["target"]>;
export type SecretRef = NonNullable<Spec["accessTokenRef"]>;

export type Status = z.infer<typeof statusSchema>;
export type Condition = NonNullable<Status["conditions"]>[number];
export type Warning = NonNullable<Status["warnings"]>[number];
export type HistoryEntry = NonNullable<Status["history"]>[number];
export type Refusals = NonNullable<Status["refused"]>;
export type RolloutStatus = NonNullable<Status["rollout"]>;
export type WorkloadStatus = RolloutStatus["workloads"][number];
export type Turn = NonNullable<WorkloadStatus["turn"]>;

/** A Secret's keys and bytes. A Map, because `__proto__` is a valid key. */
export type SecretData = ReadonlyMap<string, Buffer>;
