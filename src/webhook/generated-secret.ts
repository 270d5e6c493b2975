/**
 * A signing secret that the controller makes for the chart's store, which mounts it. A chart cannot make one, because
 * Argo CD and `helm template` would get another at each rendering.
 */
import { randomBytes } from "node:crypto";
import { DEFAULTS } from "../api/defaults.ts";
import type { Client } from "../kube/client.ts";
import { backoff, type Clock, pause } from "../kube/clock.ts";
import { ApiError } from "../kube/errors.ts";
import { keyOf, type ObjectName, pathOf, SECRETS } from "../kube/objects.ts";
import type { Logger } from "../telemetry/logger.ts";
import { parseSecrets } from "./secrets.ts";

/** The kubelet takes about as long to show the store a new secret, and the store tries a refused webhook again. */
const RECHECK_MS = 60_000;
const KEY = DEFAULTS.webhookSecretKey;

interface StoredSecret {
  data?: Record<string, string>;
}

/** Makes the Secret whenever it is missing, until the client's signal aborts. Returns a reader of its signing secrets. */
export function keepGeneratedSecret(
  { client, clock, log }: { client: Client; clock: Clock; log: Logger },
  name: ObjectName,
): () => readonly string[] {
  let secrets: string[] = [];
  const keep = async (): Promise<void> => {
    for (let failures = 0; !client.signal.aborted; ) {
      try {
        const fresh = { metadata: { name: name.name }, stringData: { [KEY]: randomBytes(32).toString("hex") } };
        const stored = await client.getOrCreate<StoredSecret>(pathOf(SECRETS, name.namespace), fresh);
        secrets = parseSecrets(Buffer.from(stored?.data?.[KEY] ?? "", "base64"));
        if (secrets.length === 0)
          log.warn(`Secret ${keyOf(name)} has no "${KEY}", so the store's webhooks are refused`);
        failures = 0;
      } catch (error) {
        if (client.signal.aborted) return;
        if (!(error instanceof ApiError)) throw error;
        log.warn(`the signing secret for the store is not available: ${error.message}`);
        failures++;
      }
      await pause(clock, failures > 0 ? backoff(clock, failures, 800, RECHECK_MS) : RECHECK_MS, client.signal);
    }
  };
  void keep();
  return () => secrets;
}
