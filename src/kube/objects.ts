export interface OwnerReference {
  apiVersion: string;
  kind: string;
  name: string;
  uid: string;
  controller?: boolean;
}

export interface Metadata {
  namespace: string;
  name: string;
  uid: string;
  resourceVersion: string;
  generation?: number;
  deletionTimestamp?: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  ownerReferences?: OwnerReference[];
}

export interface KubeObject {
  metadata: Metadata;
}

export interface ObjectName {
  namespace: string;
  name: string;
}

/** A kind of object, by where the API serves it. */
export interface ApiResource {
  apiVersion: string;
  plural: string;
}

export const SECRETS: ApiResource = { apiVersion: "v1", plural: "secrets" };

export function keyOf({ namespace, name }: ObjectName): string {
  return `${namespace}/${name}`;
}

export function pathOf({ apiVersion, plural }: ApiResource, namespace?: string, name?: string): string {
  const root = apiVersion === "v1" ? "/api/v1" : `/apis/${apiVersion}`;
  const scope = namespace ? `/namespaces/${encodeURIComponent(namespace)}` : "";
  return `${root}${scope}/${plural}${name ? `/${encodeURIComponent(name)}` : ""}`;
}

/** Orders two resource versions of one kind of object. They are decimal numbers of any length. */
export function isNewer(version: string, than: string): boolean {
  return version.length === than.length ? version > than : version.length > than.length;
}
