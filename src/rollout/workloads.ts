import { Informer } from "../kube/informer.ts";
import { MultiMap } from "../kube/multimap.ts";
import { keyOf } from "../kube/objects.ts";
import type { WatchContext } from "../kube/watcher.ts";
import type { RawWorkload, WorkloadKind } from "./health.ts";
import {
  type Named,
  templateHolder,
  WORKLOAD_RESOURCES,
  type Workload,
  withTemplateOf,
  workloadOf,
} from "./workload.ts";

export interface WorkloadsOptions {
  namespaces: readonly string[];
  kinds: readonly WorkloadKind[];
  /** Gets the key of each Secret that a changed workload reads or did read. */
  onChange(secretKey: string): void;
}

/** The workloads that read Secrets. Jobs and CronJobs are left alone. */
export class Workloads {
  readonly #informers: ReadonlyMap<string, Informer<RawWorkload, Workload>>;
  readonly #bySecret = new MultiMap<Workload>();
  /** Argo Rollouts, by the key of the Deployment that they take their template from. */
  readonly #byWorkloadRef = new MultiMap<Workload>();
  /** For each namespace, the refresh under way and the one that will follow it. */
  readonly #refreshes = new Map<string, { running: Promise<unknown>; next?: Promise<unknown> }>();

  constructor(context: WatchContext, { namespaces, kinds, onChange }: WorkloadsOptions) {
    const reindex = (workload: Workload | undefined, action: "add" | "delete"): void => {
      if (!workload) return;
      const { namespace, workloadRef } = workload;
      const key = (name: string): string => keyOf({ namespace, name });
      if (workloadRef) this.#byWorkloadRef[action](key(workloadRef.name), workload);
      else for (const { secret } of workload.reads) this.#bySecret[action](key(secret), workload);
      for (const { secret } of this.#whole(workload)?.reads ?? []) onChange(key(secret));
    };
    this.#informers = new Map(
      kinds.map((kind) => [
        kind,
        new Informer<RawWorkload, Workload>(context, {
          resource: WORKLOAD_RESOURCES[kind],
          namespaces,
          keep: (raw) => workloadOf(kind, raw),
          onChange(before, after) {
            reindex(before, "delete");
            reindex(after, "add");
          },
        }),
      ]),
    );
  }

  async sync(): Promise<void> {
    await Promise.all([...this.#informers.values()].map((informer) => informer.sync()));
  }

  get(namespace: string, { kind, name }: Named): Workload | undefined {
    const workload = this.#informers.get(kind)?.get(keyOf({ namespace, name }));
    return workload && this.#whole(workload);
  }

  /** A Deployment that only lends its template to Argo Rollouts is represented by them. */
  readersOf(namespace: string, secretName: string): Workload[] {
    return this.#bySecret.get(keyOf({ namespace, name: secretName })).flatMap((workload) => {
      const borrowers = workload.kind === "Deployment" ? this.#byWorkloadRef.get(keyOf(workload)) : [];
      const own = borrowers.length > 0 && workload.health.idle ? [] : [workload];
      return [...own, ...borrowers.flatMap((rollout) => withTemplateOf(rollout, workload) ?? [])];
    });
  }

  update(workload: Workload): void {
    this.#informers.get(workload.kind)?.update(workload);
  }

  async refreshOne(workload: Workload): Promise<void> {
    for (const { kind, name } of workload.workloadRef ? [templateHolder(workload), workload] : [workload])
      await this.#informers.get(kind)?.refresh(workload.namespace, name);
  }

  #whole(workload: Workload): Workload | undefined {
    return workload.workloadRef
      ? withTemplateOf(workload, this.get(workload.namespace, templateHolder(workload)))
      : workload;
  }

  /** Resolves when lists that began after this call are in the cache. Callers that wait together share them. */
  refresh(namespace: string): Promise<unknown> {
    const current = this.#refreshes.get(namespace);
    if (current) {
      const again = (): Promise<unknown> => this.refresh(namespace);
      current.next ??= current.running.then(again, again);
      return current.next;
    }
    const running = Promise.all([...this.#informers.values()].map((informer) => informer.refresh(namespace))).finally(
      () => this.#refreshes.delete(namespace),
    );
    this.#refreshes.set(namespace, { running });
    return running;
  }
}
