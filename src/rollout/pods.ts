/** Reads the pods of given workloads and no others, once or for as long as a rollout is open. */
import { isDeepStrictEqual } from "node:util";
import { Client } from "../kube/client.ts";
import { hasStatus } from "../kube/errors.ts";
import { pathOf } from "../kube/objects.ts";
import { type WatchContext, Watcher } from "../kube/watcher.ts";
import { ownerKey, type Pod, podOf, type RawPod } from "./pod.ts";
import type { Workload } from "./workload.ts";

export const PODS = { apiVersion: "v1", plural: "pods" };

/** Gives a workload's pods, or undefined if we may not read pods. */
export type PodsOf = (workload: { kind: string; name: string }) => Pod[] | undefined;

/** One list or watch, which serves many workloads. */
interface Selection {
  path: string;
  query: { labelSelector: string };
  owners: ReadonlySet<string>;
  /** By UID. */
  pods: Map<string, Pod>;
}

/** This keeps a URL well below what proxies accept. */
const MOST_IN_SELECTION = 50;

/** Workloads that select by the same label names share a selector, so 200 readers need four watches. */
function selectionsOf(namespace: string, workloads: readonly Workload[]): Selection[] {
  const groups = Map.groupBy(workloads, ({ selector }) => Object.keys(selector).sort().join());
  const chunks = [...groups.values()].flatMap((group) => [
    ...Map.groupBy(group, (_, index) => Math.floor(index / MOST_IN_SELECTION)).values(),
  ]);
  return chunks.map((chunk) => {
    const values = (label: string): string => [...new Set(chunk.map(({ selector }) => selector[label]))].join();
    const terms = Object.keys(chunk[0]?.selector ?? {}).map((label) => `${label} in (${values(label)})`);
    const owners = new Set(chunk.map(ownerKey));
    return { path: pathOf(PODS, namespace), query: { labelSelector: terms.join() }, owners, pods: new Map() };
  });
}

/** Returns whether that changed what is known. */
function learn({ owners }: Selection, pods: Map<string, Pod>, raw: RawPod, deleted = false): boolean {
  const pod = deleted ? undefined : podOf(raw);
  if (!pod || !owners.has(pod.owner)) return pods.delete(raw.metadata.uid);
  const same = isDeepStrictEqual(pods.get(pod.uid), pod);
  pods.set(pod.uid, pod);
  return !same;
}

/** Returns the resource version to watch from. */
async function fill(client: Client, selection: Selection): Promise<string> {
  const pods = new Map<string, Pod>();
  const version = await client.list<RawPod>(selection.path, { query: selection.query }, (items) => {
    for (const item of items) learn(selection, pods, item);
  });
  selection.pods = pods;
  return version;
}

export function unlessForbidden(error: unknown): undefined {
  if (!hasStatus(error, 403)) throw error;
  return undefined;
}

const fillAll = (client: Client, selections: Selection[]): Promise<string[] | undefined> =>
  Promise.all(selections.map((each) => fill(client, each))).catch(unlessForbidden);

function indexOf(selections: Selection[] | undefined): PodsOf {
  const pods = selections?.flatMap(({ pods }) => [...pods.values()]);
  const byOwner = pods && Map.groupBy(pods, ({ owner }) => owner);
  return (workload) => byOwner && (byOwner.get(ownerKey(workload)) ?? []);
}

export async function listPods(client: Client, namespace: string, workloads: readonly Workload[]): Promise<PodsOf> {
  const selections = selectionsOf(namespace, workloads);
  return indexOf((await fillAll(client, selections)) && selections);
}

/** The pods of each resource's open rollout. A watch may lag, so nothing final is decided on these alone. */
export class PodWatches {
  readonly #context: WatchContext;
  readonly #wake: (resourceKey: string) => void;
  readonly #open = new Map<string, { id: string; selections: Selection[]; stopped: AbortController }>();

  constructor(context: WatchContext, wake: (resourceKey: string) => void) {
    this.#context = context;
    this.#wake = wake;
    const stopAll = (): void => [...this.#open.keys()].forEach(this.stop, this);
    context.client.signal.addEventListener("abort", stopAll, { once: true });
  }

  /** Watches these workloads for that resource from now on, in place of any others. */
  async watch(key: string, namespace: string, workloads: readonly Workload[]): Promise<PodsOf> {
    const selections = selectionsOf(namespace, workloads);
    const id = selections.map(({ query, owners }) => [query.labelSelector, ...owners]).join();
    const open = this.#open.get(key);
    if (open?.id === id) return indexOf(open.selections);
    this.stop(key);
    const versions = await fillAll(this.#context.client, selections);
    if (!versions) return indexOf(undefined);
    const stopped = new AbortController();
    this.#open.set(key, { id, selections, stopped });
    for (const [index, selection] of selections.entries())
      this.#follow(key, selection, versions[index], stopped.signal);
    return indexOf(selections);
  }

  stop(key: string): void {
    this.#open.get(key)?.stopped.abort();
    this.#open.delete(key);
  }

  #follow(key: string, selection: Selection, version: string | undefined, signal: AbortSignal): void {
    const client = new Client(this.#context.client.transport, { signal, fieldManager: "" });
    let unused = version;
    const watcher = new Watcher<RawPod>(
      { ...this.#context, client },
      {
        path: selection.path,
        query: selection.query,
        list: async () => {
          const from = unused ?? (await fill(client, selection));
          if (!unused) this.#wake(key);
          unused = undefined;
          return from;
        },
        onEvent: (raw, deleted) => void (learn(selection, selection.pods, raw, deleted) && this.#wake(key)),
      },
    );
    void watcher.sync();
  }
}
