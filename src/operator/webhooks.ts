import { unpackContent } from "../api/content.ts";
import type { Resource } from "../api/resource.ts";
import { ApiError } from "../kube/errors.ts";
import type { SecretCache } from "../secret/cache.ts";
import type { Logger } from "../telemetry/logger.ts";
import type { Signer } from "../webhook/endpoint.ts";
import { parseSecrets } from "../webhook/secrets.ts";
import { type Resources, refId } from "./resources.ts";

export interface Routing {
  resources: Resources;
  secrets: SecretCache;
  /** Those of `--webhook-secret-file`. */
  clusterSecrets(): readonly string[];
  /** Whether a fetch of the resource is certain. */
  resync(resource: Resource): Promise<boolean> | boolean;
  log: Logger;
}

/** Who may sign on each route, and which resources each of them wakes. */
export function webhookSigners(routing: Routing): (namespace: string | undefined) => Promise<Signer[]> {
  const { resources, secrets, clusterSecrets, resync, log } = routing;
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
    });
    return {
      secrets: parseSecrets(Buffer.from((secret && unpackContent(secret.content).get(key)) || "", "base64")),
      deliver: waking(
        ({ namespace: own, spec: { webhookSecretRef: ref } }) =>
          own === namespace && ref !== undefined && refId(ref) === id,
      ),
    };
  };

  return async (namespace) =>
    namespace === undefined
      ? [{ secrets: clusterSecrets(), deliver: waking(() => true) }]
      : Promise.all(resources.webhookRefsIn(namespace).map((id) => signerFor(namespace, id)));
}
