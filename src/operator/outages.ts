import type { Verdict } from "../api/reasons.ts";
import type { Clock } from "../kube/clock.ts";
import { ApiError, hasStatus } from "../kube/errors.ts";

export interface OutagesOptions {
  clock: Clock;
  /** Queues the resource ahead of its backoff. */
  wake(key: string): void;
  /** Says that the resource's runs keep failing. Must not reject. */
  report(key: string, verdict: Verdict, first: boolean): Promise<void>;
}

interface Outage {
  conflicts: number;
  verdict?: Verdict;
  cancel?: () => void;
  reported?: boolean;
}

/** Both count from the start of the first run that failed. A blip that has ended by the last try is never reported. */
const LAST_TRY_MS = 5000;
const REPORT_MS = 7000;
/** So many conflicts in a row are ordinary races with other writers. */
const ORDINARY_CONFLICTS = 3;

/**
 * Tells a blip from an outage for each resource whose runs end in errors. The report is on a timer, because the next run
 * may hang in a call or wait for a worker, and the status must not say meanwhile that all is well.
 */
export class Outages {
  readonly #options: OutagesOptions;
  readonly #byKey = new Map<string, Outage>();

  constructor(options: OutagesOptions) {
    this.#options = options;
  }

  isReported(key: string): boolean {
    return this.#byKey.get(key)?.reported === true;
  }

  async failed(key: string, error: unknown, startedAt: number): Promise<void> {
    const { clock, wake } = this.#options;
    const outage = this.#byKey.get(key) ?? { conflicts: 0 };
    this.#byKey.set(key, outage);
    if (hasStatus(error, 404, 409) && ++outage.conflicts <= ORDINARY_CONFLICTS) return;
    outage.verdict = verdictOn(error);
    if (outage.reported) return this.#report(key, outage);
    outage.cancel ??= clock.after(startedAt + LAST_TRY_MS - clock.now(), () => {
      wake(key);
      // A run may succeed while the report is under way, so another must follow it.
      outage.cancel = clock.after(REPORT_MS - LAST_TRY_MS, () => void this.#report(key, outage).then(() => wake(key)));
    });
  }

  ended(key: string): void {
    this.#byKey.get(key)?.cancel?.();
    this.#byKey.delete(key);
  }

  #report(key: string, outage: Outage): Promise<void> {
    const first = !outage.reported;
    outage.reported = true;
    return this.#options.report(key, outage.verdict as Verdict, first);
  }
}

function verdictOn(error: unknown): Verdict {
  const cause =
    error instanceof ApiError
      ? `calls to the API server keep failing, and are tried again. Check admission webhooks, the controller's rights and the API server. The last error: ${error.message}`
      : "the controller keeps meeting a fault. Report it with the controller's log.";
  return { reason: "WriteFailed", message: `The Secret or its restarts may be behind, because ${cause}` };
}
