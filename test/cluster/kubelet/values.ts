/** What a container gets from the Secrets that its pod names. */
import { decode } from "../../support/objects.ts";

const configError = (secret, key) => ({
  reason: "CreateContainerConfigError",
  message: key ? `couldn't find key ${key} in Secret ${secret}` : `secret "${secret}" not found`,
});

/** Each reference is `{ name, optional, prefix, items }`. Without `items` it takes every key. */
function references({ volumes }, { env = [], envFrom = [], volumeMounts = [] }) {
  const files = volumeMounts.flatMap(({ name, subPath }) => {
    const { secret, projected } = volumes.find((each) => each.name === name);
    const sources = secret ? [{ ...secret, name: secret.secretName }] : (projected?.sources ?? []).map((s) => s.secret);
    return sources.filter(Boolean).map((source) => ({ ...source, subPath, file: true }));
  });
  const whole = envFrom.flatMap(({ secretRef, prefix }) => (secretRef ? { ...secretRef, prefix } : []));
  const single = env.flatMap(({ name, valueFrom }) => {
    const reference = valueFrom?.secretKeyRef;
    return reference ? { ...reference, items: [{ key: reference.key, path: name }] } : [];
  });
  return [...files, ...whole, ...single];
}

export const secretsNamed = (spec, container) => [...new Set(references(spec, container).map(({ name }) => name))];

/**
 * Returns the `values` by variable or file name, the keys that it `read` by Secret, and why it is `waiting`, if it must.
 * `dataOf` gives a Secret's data by its name, or undefined if there is no such Secret.
 */
export function resolve(spec, container, dataOf) {
  const result = { values: {}, read: {}, waiting: undefined };
  for (const { name, optional, prefix = "", items, subPath, file } of references(spec, container)) {
    const data = dataOf(name, file);
    const entries = items ?? Object.keys(data ?? {}).map((key) => ({ key, path: prefix + key }));
    const found = entries.filter(({ key, path }) => data?.[key] !== undefined && (!subPath || subPath === path));
    result.read[name] ??= {};
    for (const { key, path } of found) {
      result.values[path] = data[key];
      result.read[name][key] = data[key];
    }

    const absent = entries.find(({ key }) => data?.[key] === undefined);
    if (optional || (data && !absent)) continue;
    // A volume that cannot be mounted shows only in Events.
    result.waiting ??= file ? { reason: "ContainerCreating" } : configError(name, data && absent.key);
  }
  return result;
}

/** A real kubelet takes about this long to bring mounted files up to date, even for a container that restarts. */
const MOUNT_LAG_MS = 60_000;

/** `mounts` is the pod's own map, which keeps each mounted Secret as it was first read. */
export async function readValues(api, { metadata: { namespace }, spec }, container, mounts) {
  const names = secretsNamed(spec, container);
  const found = await Promise.all(names.map(async (name) => decode(await api.get("Secret", namespace, name))));
  let mountedAt;
  const result = resolve(spec, container, (name, file) => {
    const data = found[names.indexOf(name)];
    if (!file) return data;
    if (data && !(mounts.get(name)?.at > Date.now() - MOUNT_LAG_MS)) mounts.set(name, { at: Date.now(), data });
    mountedAt ??= mounts.get(name)?.at;
    return mounts.get(name)?.data;
  });
  if (result.waiting?.message)
    result.waiting.message = result.waiting.message.replace("Secret ", `Secret ${namespace}/`);
  return { ...result, mountedAt };
}
