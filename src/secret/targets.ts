import { merges, type Resource, targetName } from "../api/resource.ts";
import { ApiError } from "../kube/errors.ts";
import { keyOf, pathOf, SECRETS } from "../kube/objects.ts";
import type { Logger } from "../telemetry/logger.ts";
import type { Digester } from "./digest.ts";
import { pruneRevisions } from "./keep.ts";
import { type Applied, type Observed, observe } from "./observe.ts";
import type { Plan } from "./plan.ts";
import { type WriteContext, type Written, writeSecret } from "./write.ts";

export interface SecretContext extends WriteContext {
  digester: Digester;
  log: Logger;
  rivalsOf(resource: Resource): Resource[];
}

interface Memory {
  uid: string;
  applied?: Applied;
  /** A Secret that a rename has left behind. */
  abandoned?: string;
}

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

  async write(observed: Observed, plan: Plan): Promise<Written> {
    const { resource, applied } = observed;
    const written = await writeSecret(this.#context, observed, plan);
    const [memory, name] = [this.#memoryOf(resource), targetName(resource)];
    const lastName = applied?.secretName === name ? resource.status.secretName : applied?.secretName;
    if (lastName !== name) memory.abandoned ??= lastName;
    memory.applied = written.applied;
    return written;
  }

  /** Returns false if something is left for another try. It never holds up the status or the restarts. */
  async tidy(resource: Resource, { record, secretName }: Applied): Promise<boolean> {
    const memory = this.#memoryOf(resource);
    try {
      if (memory.abandoned && memory.abandoned !== secretName) await this.#deleteIfOwned(resource, memory.abandoned);
      memory.abandoned = undefined;
      await pruneRevisions(this.#context.history, resource, record);
      return true;
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      this.#context.log.warn({ resource: keyOf(resource) }, `tidying up failed: ${error.message}`);
      return false;
    }
  }

  forget(key: string): void {
    this.#memory.delete(key);
  }

  #memoryOf(resource: Resource): Memory {
    const key = keyOf(resource);
    if (this.#memory.get(key)?.uid !== resource.uid) this.#memory.set(key, { uid: resource.uid });
    return this.#memory.get(key) as Memory;
  }

  async #deleteIfOwned(resource: Resource, name: string): Promise<void> {
    const { namespace } = resource;
    const secret = await this.#context.secrets.read(namespace, name);
    if (!secret?.owners.some(({ uid, controller }) => controller && uid === resource.uid)) return;
    const { uid, resourceVersion } = secret;
    await this.#context.client.delete(pathOf(SECRETS, namespace, name), { uid, resourceVersion });
  }
}
