import { type Content, packContent } from "../api/content.ts";
import type { KubeObject, OwnerReference } from "../kube/objects.ts";

export interface RawSecret extends KubeObject {
  type: string;
  immutable?: boolean;
  data?: Record<string, string>;
}

/** What we keep of a Secret that a resource writes or reads. */
export interface LiveSecret {
  uid: string;
  resourceVersion: string;
  type: string;
  immutable: boolean;
  labels: Readonly<Record<string, string>> | undefined;
  annotations: Readonly<Record<string, string>> | undefined;
  owners: readonly OwnerReference[];
  content: Content;
}

/** `kubectl apply` copies the whole Secret into this. */
const LAST_APPLIED = "kubectl.kubernetes.io/last-applied-configuration";

/** If the data equals `expected`, that string is shared and not held twice. */
export function liveSecret(
  { metadata, type, immutable = false, data = {} }: RawSecret,
  expected?: Content,
): LiveSecret {
  const { uid, resourceVersion, labels, annotations, ownerReferences: owners = [] } = metadata;
  if (annotations && LAST_APPLIED in annotations) delete annotations[LAST_APPLIED];
  const content = packContent(Object.entries(data));
  return {
    uid,
    resourceVersion,
    type,
    immutable,
    labels,
    annotations,
    owners,
    content: content === expected ? expected : content,
  };
}
