import type { V1Container, V1KeyToPath, V1PodSpec, V1Volume } from "@kubernetes/client-node";

/** The keys of a Secret that a pod reads, or "all". */
export type Keys = readonly string[] | "all";

/** How a pod reads one Secret. */
export interface Read {
  secret: string;
  keys: Keys;
  /** The keys without which it cannot start. Undefined if it starts even without the Secret. */
  required: readonly string[] | undefined;
}

/** One place where a pod names a Secret, with the containers that see it. */
export interface Reference extends Read {
  containers: string[];
  mounted: boolean;
}

/** Pull secrets are the kubelet's, so they do not count. */
export function referencesOf(pod: V1PodSpec): Reference[] {
  const containers = [...(pod.initContainers ?? []), ...pod.containers];
  return [...containers.flatMap(variables), ...(pod.volumes ?? []).flatMap((volume) => files(volume, containers))];
}

/** Every Secret that a pod's containers can see. */
export function secretsRead(pod: V1PodSpec): Read[] {
  return Array.from(
    Map.groupBy(referencesOf(pod), ({ secret }) => secret),
    ([secret, references]) => ({
      secret,
      keys: references.some(({ keys }) => keys === "all")
        ? "all"
        : [...new Set(references.flatMap(({ keys }) => keys))],
      required: references.some(({ required }) => required)
        ? references.flatMap(({ required = [] }) => required)
        : undefined,
    }),
  );
}

function variables({ name, envFrom = [], env = [] }: V1Container): Reference[] {
  const whole = envFrom.flatMap(({ secretRef }) => (secretRef ? { ...secretRef, key: undefined } : []));
  const single = env.flatMap(({ valueFrom }) => valueFrom?.secretKeyRef ?? []);
  return [...whole, ...single].flatMap(({ name: secret, key, optional }) => {
    const named = key === undefined ? [] : [key];
    const keys: Keys = key === undefined ? "all" : named;
    return secret ? { secret, keys, required: optional ? undefined : named, containers: [name], mounted: false } : [];
  });
}

function files(volume: V1Volume, all: V1Container[]): Reference[] {
  const sources: { name?: string; items?: V1KeyToPath[]; optional?: boolean }[] = [
    { ...volume.secret, name: volume.secret?.secretName },
    ...(volume.projected?.sources ?? []).flatMap(({ secret }) => secret ?? []),
  ];
  const mountsOf = ({ volumeMounts = [] }: V1Container) => volumeMounts.filter(({ name }) => name === volume.name);
  return sources.flatMap(({ name: secret, items = [], optional }) => {
    if (!secret) return [];
    const named = items.map(({ key }) => key);
    const users = all.filter((container) => mountsOf(container).length > 0);
    return {
      secret,
      keys: named.length > 0 ? named : subPathKeys(users.flatMap(mountsOf)),
      required: optional ? undefined : named,
      containers: (users.length > 0 ? users : all).map(({ name }) => name),
      mounted: true,
    };
  });
}

/** A volume that is mounted only by `subPath` shows only those files. */
function subPathKeys(mounts: { subPath?: string }[]): Keys {
  const keys = mounts.flatMap(({ subPath }) => (subPath && /^\.?[-\w][-.\w]*$/.test(subPath) ? subPath : []));
  return mounts.length > 0 && keys.length === mounts.length ? keys : "all";
}
