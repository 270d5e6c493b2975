/** Reads what the plan of a rollout needs, just before the Secret is written. */
import type { RolloutRecord } from "../api/records.ts";
import { type ContentChange, type Resource, type RestartPlan, targetName } from "../api/resource.ts";
import type { Client } from "../kube/client.ts";
import type { Clock } from "../kube/clock.ts";
import { ApiError } from "../kube/errors.ts";
import { keyOf } from "../kube/objects.ts";
import { newcomers, planRollout, readersOf } from "./plan.ts";
import { listPods } from "./pods.ts";
import { optedIn, type Workload } from "./workload.ts";
import type { Workloads } from "./workloads.ts";

/** A write that takes longer than this is too slow for its planned time to stand for it. */
const PROMPT_WRITE_MS = 1000;
const MOST_DELETIONS = 1000;

export class Planner {
  readonly #context: { client: Client; clock: Clock; workloads: Workloads };
  /** When we saw a Secret with readers go, with its resource or by a rename, by its key. */
  readonly #deletions = new Map<string, number>();
  /** The planned time of each resource's write that has not been seen to land. */
  readonly #unlanded = new Map<string, number>();

  constructor(context: { client: Client; clock: Clock; workloads: Workloads }) {
    this.#context = context;
  }

  async plan(change: ContentChange): Promise<RestartPlan> {
    const { client, clock, workloads } = this.#context;
    const { resource, created, writes, previous, revision } = change;
    const isNews = writes || previous?.rollout?.revision !== revision;
    // A workload that our watch has not shown yet would miss this for good, also if it runs without a Secret that is new.
    if (isNews && (resource.spec.rollout?.auto || this.#readers(resource).some((each) => optedIn(each, resource))))
      await workloads.refresh(resource.namespace);
    const readers = readersOf(change, this.#readers(resource));
    const joining = newcomers(change, readers);
    const late = joining.filter(({ health }) => !health.idle && !health.manual);
    if (change.untried !== undefined && late.length > 0)
      throw new ApiError("a reader has come that must try the candidate before the target gets it", 409);
    const concerned = created && change.renamedFrom ? readers.map(({ workload }) => workload) : joining;
    const podsOf = await listPods(client, resource.namespace, concerned);
    const now = clock.wall();
    if (change.renamedFrom) this.#noteDeletion(resource.namespace, change.renamedFrom);
    const plan = planRollout({ change, readers, podsOf, deletedAt: this.#deletions.get(secretKey(resource)), now });
    if (writes && plan.rollout) this.#unlanded.set(keyOf(resource), now);
    return plan;
  }

  /** A write that was held up, as by slow admission, may have landed at any time until now. */
  withLanding(resource: Resource, record: RolloutRecord): RolloutRecord {
    const [at, until] = [this.#unlanded.get(keyOf(resource)), this.#context.clock.wall()];
    this.#unlanded.delete(keyOf(resource));
    if (at === undefined || until - at <= PROMPT_WRITE_MS) return record;
    return { ...record, writes: record.writes?.map((write) => (write.at === at ? { ...write, until } : write)) };
  }

  /** Should the resource be made again, pods that started before now had a Secret, and later ones may have had none. */
  onDeleted(resource: Resource): void {
    this.#unlanded.delete(keyOf(resource));
    this.#noteDeletion(resource.namespace, targetName(resource));
  }

  #noteDeletion(namespace: string, name: string): void {
    const { clock, workloads } = this.#context;
    const key = keyOf({ namespace, name });
    this.#deletions.delete(key);
    if (workloads.readersOf(namespace, name).length > 0) this.#deletions.set(key, clock.wall());
    if (this.#deletions.size > MOST_DELETIONS) this.#deletions.delete(this.#deletions.keys().next().value ?? "");
  }

  #readers(resource: Resource): Workload[] {
    return this.#context.workloads.readersOf(resource.namespace, targetName(resource));
  }
}

const secretKey = (resource: Resource): string => keyOf({ namespace: resource.namespace, name: targetName(resource) });
