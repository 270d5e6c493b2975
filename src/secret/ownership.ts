import { API_VERSION, GROUP, KIND } from "../api/names.ts";
import { RESOURCES, type Resource } from "../api/resource.ts";
import { type Client, METADATA } from "../kube/client.ts";
import { ApiError } from "../kube/errors.ts";
import { type KubeObject, type OwnerReference, pathOf } from "../kube/objects.ts";

/** Without `blockOwnerDeletion`, which would need rights on the resource's finalizers. */
export function ownerReference({ name, uid }: Resource): OwnerReference {
  return { apiVersion: API_VERSION, kind: KIND, name, uid, controller: true };
}

/** By name and not UID, so that a restored resource knows what is its own. */
export function refersTo(owner: OwnerReference, { name }: Resource): boolean {
  return isResource(owner) && owner.name === name;
}

export const isResource = ({ kind, apiVersion }: OwnerReference): boolean =>
  kind === KIND && apiVersion.startsWith(`${GROUP}/`);

/**
 * Call this before putting an owner on an object that exists. `kubectl delete --cascade=orphan` removes the owner
 * on purpose, and our cache may not know yet: putting it back would have the object collected.
 */
export async function confirmAlive(client: Client, resource: Resource): Promise<void> {
  const fresh = await client.get<KubeObject>(pathOf(RESOURCES, resource.namespace, resource.name), METADATA);
  if (fresh?.metadata.uid !== resource.uid || fresh.metadata.deletionTimestamp)
    throw new ApiError("the resource is being deleted", 409);
}
