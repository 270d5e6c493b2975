/** What a canary needs of the cluster: that the policy rewrites new pods, and that a candidate outlives the pods that name it. */
import { ANNOTATIONS, CANARY_LABEL } from "../api/names.ts";
import { RESOURCES, type Resource, targetName } from "../api/resource.ts";
import { type Client, METADATA } from "../kube/client.ts";
import type { Clock } from "../kube/clock.ts";
import { hasStatus } from "../kube/errors.ts";
import { type KubeObject, keyOf, pathOf } from "../kube/objects.ts";
import { ownerKey, podOf, type RawPod } from "./pod.ts";
import { PODS, unlessForbidden } from "./pods.ts";
import type { Workloads } from "./workloads.ts";

/** The API server's copy of a resource, from which the policy reads the candidate, is up to date within this time. */
export const POLICY_LAG_MS = 10_000;
/** Pods that no watched workload owns go without a word to us. */
const STRAY_CHECK_MS = 60_000;

/**
 * Asks the policy itself, with a dry run that it answers only if it knows the mark. So no workload is rolled for nothing
 * while the policy is missing, or has yet to hear of the candidate.
 */
export async function policyKnows(client: Client, { namespace, name }: Resource, mark: string): Promise<boolean> {
  const probe = { metadata: { annotations: { [ANNOTATIONS.candidates]: mark } } };
  try {
    const answer = await client.dryRunPatch<KubeObject>(pathOf(RESOURCES, namespace, name), probe, METADATA);
    return answer.metadata.annotations?.[ANNOTATIONS.candidates] === "redirected";
  } catch (error) {
    if (!hasStatus(error, 400, 403, 422)) throw error;
    return false;
  }
}

/** Finds the closed candidates that no pod names any more. */
export class CandidateUse {
  readonly #context: { client: Client; clock: Clock; workloads: Workloads };
  /** For each resource, its closed candidates, and when their pods may next be read. */
  readonly #checks = new Map<string, { names: readonly string[]; notBefore: number }>();

  constructor(context: { client: Client; clock: Clock; workloads: Workloads }) {
    this.#context = context;
  }

  forget(key: string): void {
    this.#checks.delete(key);
  }

  /** `names` are candidates that the resource's status no longer offers. Without the right to read pods, all stay. */
  async unused(resource: Resource, names: readonly string[]): Promise<{ unused: string[]; wakeAt?: number }> {
    const [key, now] = [keyOf(resource), this.#context.clock.wall()];
    const last = this.#checks.get(key);
    this.forget(key);
    if (names.length === 0) return { unused: [] };
    // A pod may still be given a candidate that has only just closed.
    const notBefore = last && names.every((name) => last.names.includes(name)) ? last.notBefore : now + POLICY_LAG_MS;
    this.#checks.set(key, { names, notBefore: now < notBefore ? notBefore : now + POLICY_LAG_MS });
    if (now < notBefore) return { unused: [], wakeAt: notBefore };

    const notNamedBy = (pods: RawPod[]): string[] =>
      names.filter((name) => !pods.some((pod) => namesSecret(pod, name)));
    let pods = await this.#podsNaming(resource, names, { labelSelector: CANARY_LABEL });
    // Someone may have taken the label off a pod, so the last word goes to a list of them all.
    if (pods && notNamedBy(pods).length > 0) pods = await this.#podsNaming(resource, names, {});
    if (!pods) return { unused: [] };
    const readers = new Set(this.#context.workloads.readersOf(resource.namespace, targetName(resource)).map(ownerKey));
    const users = pods.flatMap((pod) => podOf(pod) ?? []);
    const stray = users.some(({ owner }) => !readers.has(owner)) ? now + STRAY_CHECK_MS : undefined;
    return {
      unused: notNamedBy(pods),
      wakeAt: users.some(({ terminating }) => terminating) ? now + POLICY_LAG_MS : stray,
    };
  }

  async #podsNaming(
    resource: Resource,
    names: readonly string[],
    query: Record<string, string>,
  ): Promise<RawPod[] | undefined> {
    const pods: RawPod[] = [];
    const listed = this.#context.client.list<RawPod>(pathOf(PODS, resource.namespace), { query }, (items) => {
      pods.push(...items.filter((pod) => names.some((name) => namesSecret(pod, name)) && podOf(pod)));
    });
    return listed.then(() => pods, unlessForbidden);
  }
}

/** The policy rewrites references of every sort, pull secrets among them, and nothing else in a pod has such a name. */
const namesSecret = ({ spec }: RawPod, name: string): boolean => JSON.stringify(spec).includes(`"${name}"`);
