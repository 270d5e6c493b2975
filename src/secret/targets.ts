import { referencedKeys } from "../api/references.ts";
import { merges, type Resource, targetName } from "../api/resource.ts";
import type { Warning } from "../api/types.ts";
import { ApiError } from "../kube/errors.ts";
import { keyOf, pathOf, SECRETS } from "../kube/objects.ts";
import type { Logger } from "../telemetry/logger.ts";
import type { Digester } from "./digest.ts";
import type { History } from "./history.ts";
import { Keeper } from "./keep.ts";
import { type Applied, type Observed, observe } from "./observe.ts";
import type { Plan } from "./plan.ts";
import { type WriteContext, type Written, writeSecret } from "./write.ts";

export interface SecretContext extends WriteContext {
  digester: Digester;
  history: History;
  log: Logger;
  rivalsOf(resource: Resource): Resource[];
}

interface Memory {
  uid: string;
  keeper: Keeper;
  applied?: Applied;
  /** A Secret that a rename has left behind. */
  abandoned?: string;
  /** How many times in a row tidying up has failed. */
  untidy?: number;
}

/** Fewer failures of tidying up in a row than this are a blip, and draw no warning. */
const LASTING_FAILURES = 3;

/** Reads and writes each resource's Secret, and remembers what was last applied, which tells drift from a change. */
export class Targets {
  readonly #context: SecretContext;
  readonly #memory = new Map<string, Memory>();

  constructor(context: SecretContext) {
    this.#context = context;
  }

  /** Nothing suggests that the resource has a Secret, so its first write may be tried without a read. */
  isNew(resource: Resource): boolean {
    const { spec, status } = resource;
    if (status.revision || spec.pinnedRevision !== undefined || merges(resource)) return false;
    return !this.#memoryOf(resource).applied && this.#context.history.list(resource).length === 0;
  }

  /** `overtaken` says that another replica has written since we last did. */
  async observe(resource: Resource, hopeAbsent: boolean): Promise<Observed & { overtaken: boolean }> {
    const { secrets, rivalsOf } = this.#context;
    const memory = this.#memoryOf(resource);
    const before = memory.applied;
    const live = await secrets.read(resource.namespace, targetName(resource), hopeAbsent);
    const observed = await observe(this.#context, { resource, live, rivals: rivalsOf(resource) }, before);
    memory.applied = observed.applied;
    const overtaken = before !== undefined && before.record.change.revision !== memory.applied?.record.change.revision;
    return { ...observed, overtaken };
  }

  /** Puts what the plan replaces into the history. Call it before the restarts are planned. */
  keep(observed: Observed, plan: Plan): Promise<void> {
    return this.#memoryOf(observed.resource).keeper.keepReplaced(observed, plan);
  }

  async write(observed: Observed, plan: Plan): Promise<Written> {
    const { resource, applied } = observed;
    const [memory, name] = [this.#memoryOf(resource), targetName(resource)];
    const written = await writeSecret(this.#context, observed, await memory.keeper.secureWayBack(observed, plan));
    const lastName = applied?.secretName === name ? resource.status.secretName : applied?.secretName;
    if (lastName !== name) memory.abandoned ??= lastName;
    memory.applied = written.applied;
    if (plan.changed) memory.keeper.afterChange();
    return written;
  }

  /** Deletes what is no longer wanted. Its failures never hold up the status or the restarts. */
  async tidy(
    resource: Resource,
    applied: Written["applied"],
  ): Promise<{ warnings: Warning[]; retry: boolean; wakeAt?: number }> {
    const memory = this.#memoryOf(resource);
    const warnings: Warning[] = [];
    try {
      await memory.keeper.tidy(resource, applied);
      if (memory.abandoned && memory.abandoned !== applied.secretName)
        await this.#deleteIfOwned(resource, memory.abandoned);
      memory.abandoned = undefined;
      memory.untidy = undefined;
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      this.#context.log.warn({ resource: keyOf(resource) }, `tidying up failed: ${error.message}`);
      memory.untidy = (memory.untidy ?? 0) + 1;
      const message = `Old Secrets stay, since tidying up keeps failing: ${error.message}. Check the controller's rights and admission policies.`;
      if (memory.untidy >= LASTING_FAILURES) warnings.push({ source: "history", reason: "CleanupFailed", message });
    }
    if (memory.keeper.warning) warnings.push(memory.keeper.warning);
    return { warnings, retry: memory.untidy !== undefined, wakeAt: memory.keeper.wakeAt };
  }

  release(resource: Resource, candidates: readonly string[]): Promise<void> {
    return this.#memoryOf(resource).keeper.release(resource, candidates);
  }

  forget(key: string): void {
    this.#memory.delete(key);
  }

  #memoryOf(resource: Resource): Memory {
    const key = keyOf(resource);
    if (this.#memory.get(key)?.uid !== resource.uid)
      this.#memory.set(key, { uid: resource.uid, keeper: new Keeper(this.#context) });
    return this.#memory.get(key) as Memory;
  }

  async #deleteIfOwned(resource: Resource, name: string): Promise<void> {
    const { namespace, spec } = resource;
    if (referencedKeys(spec, name).length > 0) return;
    const secret = await this.#context.secrets.read(namespace, name);
    if (!secret?.owners.some(({ uid, controller }) => controller && uid === resource.uid)) return;
    const { uid, resourceVersion } = secret;
    await this.#context.client.delete(pathOf(SECRETS, namespace, name), { uid, resourceVersion });
  }
}
