/** The plugin's calls about Secrets. Their errors leave out the server's words, in which a policy may quote a value. */
import { ApiError } from "../../kube/errors.ts";
import { type KubeObject, pathOf, SECRETS } from "../../kube/objects.ts";
import type { Cluster } from "./cluster.ts";

export interface Secret extends KubeObject {
  type: string;
  immutable?: boolean;
  data?: Record<string, string>;
}

const failure = (action: string) => (error: unknown) => {
  if (!(error instanceof ApiError)) throw error;
  const advice = [400, 403, 422].includes(error.status)
    ? " Check your rights, and the namespace's quota and policies."
    : "";
  throw new Error(`Cannot ${action}: ${error.message}.${advice}`);
};

/** Nothing if there is none. */
export function readSecret(cluster: Cluster, name: string, namespace = cluster.namespace): Promise<Secret | undefined> {
  return cluster.client.get<Secret>(pathOf(SECRETS, namespace, name)).catch(failure(`read Secret ${name}`));
}

export async function createSecret(
  { client, namespace }: Cluster,
  metadata: { name: string; labels?: Record<string, string> },
  stringData: Record<string, string>,
): Promise<void> {
  await client
    .create(pathOf(SECRETS, namespace), { metadata, stringData })
    .catch(failure(`make Secret ${metadata.name}`));
}

/** It fails if the Secret has changed since it was read. */
export async function annotateSecret(
  { client }: Cluster,
  { metadata: { namespace, name, resourceVersion } }: Secret,
  annotations: Record<string, string>,
): Promise<void> {
  await client
    .patch(pathOf(SECRETS, namespace, name), { metadata: { resourceVersion, annotations } })
    .catch(failure(`annotate Secret ${name}`));
}
