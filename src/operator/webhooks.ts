import { unpackContent } from "../api/content.ts";
import { DEFAULTS } from "../api/defaults.ts";
import type { WarningReason } from "../api/reasons.ts";
import type { Resource } from "../api/resource.ts";
import type { Warning } from "../api/types.ts";
import type { Client } from "../kube/client.ts";
import type { Clock } from "../kube/clock.ts";
import { ApiError } from "../kube/errors.ts";
import type { SecretCache } from "../secret/cache.ts";
import type { LiveSecret } from "../secret/live-secret.ts";
import type { Logger } from "../telemetry/logger.ts";
import type { Signer } from "../webhook/endpoint.ts";
import { keepGeneratedSecret } from "../webhook/generated-secret.ts";
import { parseSecrets, secretFile } from "../webhook/secrets.ts";
import type { ControllerOptions } from "./options.ts";
import { type Resources, refId } from "./resources.ts";

export interface Routing {
  resources: Resources;
  secrets: SecretCache;
  /** Those of `--webhook-secret-file` and `--webhook-generate-secret`. */
  clusterSecrets(): readonly string[];
  /** Whether a fetch of the resource is certain. */
  resync(resource: Resource): Promise<boolean> | boolean;
  log: Logger;
}

const signingSecrets = (secret: LiveSecret | null | undefined, key: string): string[] =>
  parseSecrets(Buffer.from((secret && unpackContent(secret.content).get(key)) || "", "base64"));

/** A reference that leads nowhere stops no sync, but has every webhook refused. */
export async function webhookWarning(
  secrets: SecretCache,
  { namespace, spec, status }: Resource,
): Promise<Warning | undefined> {
  if (!spec.webhookSecretRef) return undefined;
  const { name, key = DEFAULTS.webhookSecretKey } = spec.webhookSecretRef;
  const reason: WarningReason = "WebhookSecretNotFound";
  try {
    const secret = await secrets.read(namespace, name);
    if (signingSecrets(secret, key).length > 0) return undefined;
    const problem = secret ? `The key "${key}" of Secret ${name} is missing or empty` : `Secret ${name} does not exist`;
    const message = `${problem}, so webhooks to /webhook/${namespace} do not reach this resource. Put the signing secret in its key "${key}".`;
    return { source: "webhookSecretRef", reason, message };
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    return status.warnings?.find((warning) => warning.reason === reason);
  }
}

/** Returns a reader of the secrets that may sign on `POST /webhook`. */
export function clusterSecrets(
  { webhookSecretFile: file, webhookGenerateSecret: name, connection: { namespace } }: ControllerOptions,
  context: { client: Client; clock: Clock; log: Logger },
): Routing["clusterSecrets"] {
  const effect = name ? "POST /webhook takes only the generated secret" : "POST /webhook answers 401";
  const given = file ? secretFile(file, context.log, effect) : () => [];
  const generated = name ? keepGeneratedSecret(context, { namespace, name }) : () => [];
  return () => [...given(), ...generated()];
}

/** Who may sign on each route, and which resources each of them wakes. */
export function webhookSigners(routing: Routing): (namespace: string | undefined) => Promise<Signer[]> {
  const { resources, secrets, resync, log } = routing;
  const waking =
    (wakes: (resource: Resource) => boolean): Signer["deliver"] =>
    (path) =>
      Promise.all(
        resources
          .readersOf(path)
          .filter((resource) => !resource.spec.suspend && wakes(resource))
          .map(resync),
      );

  const signerFor = async (namespace: string, id: string): Promise<Signer> => {
    const [name = "", key = ""] = id.split("/");
    const secret = await secrets.read(namespace, name).catch((error: unknown) => {
      if (!(error instanceof ApiError)) throw error;
      log.warn(`a webhook's secret could not be read: ${error.message}`);
      return undefined;
    });
    return {
      secrets: signingSecrets(secret, key),
      deliver: waking(
        ({ namespace: own, spec: { webhookSecretRef: ref } }) =>
          own === namespace && ref !== undefined && refId(ref) === id,
      ),
    };
  };

  return async (namespace) =>
    namespace === undefined
      ? [{ secrets: routing.clusterSecrets(), deliver: waking(() => true) }]
      : Promise.all(resources.webhookRefsIn(namespace).map((id) => signerFor(namespace, id)));
}
