import type { Logger } from "../telemetry/logger.ts";
import type { Client } from "./client.ts";
import { type Clock, pause } from "./clock.ts";
import { ApiError, hasStatus } from "./errors.ts";
import { type ObjectName, pathOf } from "./objects.ts";

interface Lease {
  metadata: { name: string; resourceVersion?: string };
  spec?: {
    holderIdentity?: string;
    leaseDurationSeconds?: number;
    acquireTime?: string;
    renewTime?: string;
    leaseTransitions?: number;
  };
}

export interface ElectorOptions extends ObjectName {
  /** Its calls must time out well within the renew deadline. */
  client: Client;
  clock: Clock;
  log: Logger;
  identity: string;
}

const LEASES = { apiVersion: "coordination.k8s.io/v1", plural: "leases" };
const DURATION_S = 15;
/** We stop 5 s before anyone else may start, which is the time that our last writes have to land. */
const RENEW_DEADLINE_MS = 10_000;
const RETRY_MS = 2000;

/** Leader election. Expiry is measured on our own clock from when the record last changed, never from its timestamps. */
export class Elector {
  readonly #options: ElectorOptions;
  readonly #path: string;
  #seen: { lease: Lease; at: number } | undefined;
  #heldUntil = Number.NEGATIVE_INFINITY;
  #attempt: Promise<boolean> | undefined;

  constructor(options: ElectorOptions) {
    this.#options = options;
    this.#path = pathOf(LEASES, options.namespace, options.name);
  }

  /** Reads the clock, so it is false at once in a process that wakes from a freeze. */
  holds(): boolean {
    return this.#options.clock.now() < this.#heldUntil;
  }

  /** Resolves when we lead or `signal` aborts, with whether we had to wait. */
  async acquire(signal: AbortSignal): Promise<boolean> {
    const { clock } = this.#options;
    let waited = false;
    while (!signal.aborted && !(await this.#try())) {
      waited = true;
      const untilExpiry = this.#expiry() - clock.now();
      await pause(clock, untilExpiry > 0 ? Math.min(RETRY_MS, untilExpiry) : RETRY_MS, signal);
    }
    return waited;
  }

  /** Renews the Lease, and resolves when it is lost or `signal` aborts. */
  async keep(signal: AbortSignal): Promise<void> {
    const { clock } = this.#options;
    // The pause counts from the start of the last try, or slow calls would leave too little time for the next.
    for (let tried = this.#heldUntil - RENEW_DEADLINE_MS; ; ) {
      await pause(clock, Math.min(tried + RETRY_MS, this.#heldUntil) - clock.now(), signal);
      if (signal.aborted || !this.holds()) return;
      tried = clock.now();
      const deadline = Promise.withResolvers<void>();
      const cancel = clock.after(this.#heldUntil - clock.now(), deadline.resolve);
      await Promise.race([this.#try(), deadline.promise]).finally(cancel);
    }
  }

  /** Lets the next replica in at once. Call it only after all work has stopped. */
  async release(): Promise<void> {
    const { client, identity } = this.#options;
    await this.#attempt;
    this.#heldUntil = Number.NEGATIVE_INFINITY;
    const lease = await client.get<Lease>(this.#path);
    if (lease?.spec?.holderIdentity !== identity) return;
    await client.replace(this.#path, {
      ...lease,
      spec: { ...lease.spec, holderIdentity: "", leaseDurationSeconds: 1 },
    });
  }

  #expiry(): number {
    const spec = this.#seen?.lease.spec;
    return this.#seen && spec?.holderIdentity ? this.#seen.at + (spec.leaseDurationSeconds ?? DURATION_S) * 1000 : 0;
  }

  #try(): Promise<boolean> {
    this.#attempt = this.#claim().catch((error: unknown) => {
      if (error instanceof ApiError && error.status !== 409)
        this.#options.log.warn(`leader election: ${error.message}`);
      return false;
    });
    return this.#attempt;
  }

  async #claim(): Promise<boolean> {
    const { client, clock, identity } = this.#options;
    const leading = this.holds();
    // The leader knows the record, so it renews with one call, and reads only if someone has changed that.
    if (leading) {
      try {
        return await this.#write(this.#seen?.lease, true);
      } catch (error) {
        if (!hasStatus(error, 404, 409)) throw error;
      }
    }
    const lease = await client.get<Lease>(this.#path);
    if (lease && lease.metadata.resourceVersion !== this.#seen?.lease.metadata.resourceVersion)
      this.#seen = { lease, at: clock.now() };

    // A Lease that was deleted under its holder still binds us until it would have expired.
    const ours = this.#seen?.lease.spec?.holderIdentity === identity;
    if (!ours) this.#heldUntil = Number.NEGATIVE_INFINITY;
    if (!ours && clock.now() < this.#expiry()) return false;
    if (leading && !this.holds()) return false;
    return this.#write(lease, ours);
  }

  async #write(lease: Lease | undefined, ours: boolean): Promise<boolean> {
    const { client, clock, identity, namespace, name } = this.#options;
    // Nobody can see the new record before we send it, so nobody's count of its duration starts earlier.
    const started = clock.now();
    const now = new Date(clock.wall()).toISOString().replace("Z", "000Z");
    const transitions = lease?.spec?.leaseTransitions ?? 0;
    const spec = {
      holderIdentity: identity,
      leaseDurationSeconds: DURATION_S,
      acquireTime: ours ? (lease?.spec?.acquireTime ?? now) : now,
      renewTime: now,
      leaseTransitions: ours || !lease ? transitions : transitions + 1,
    };
    const written = lease
      ? await client.replace<Lease>(this.#path, { ...lease, spec })
      : await client.create<Lease>(pathOf(LEASES, namespace), { metadata: { name }, spec });
    this.#seen = { lease: written, at: clock.now() };
    this.#heldUntil = started + RENEW_DEADLINE_MS;
    return this.holds();
  }
}
