/** What a container gets from the Secrets that its pod names. */
import { decode } from "../../support/objects.ts";

const configError = (message) => ({ reason: "CreateContainerConfigError", message });

/** Each reference is `{ name, optional, prefix, items }`. Without `items` it takes every key. */
function references(pod, { env = [], envFrom = [], volumeMounts = [] }) {
  const files = volumeMounts.flatMap(({ name, subPath }) => {
    const { secret, projected } = pod.spec.volumes.find((each) => each.name === name);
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

/** Returns the `values` by variable or file name, the `secrets` that it named, and why it is `waiting`, if it must. */
export async function readValues(api, pod, container) {
  const { namespace } = pod.metadata;
  const wanted = references(pod, container);
  const secrets = [...new Set(wanted.map(({ name }) => name))];
  const found = await Promise.all(secrets.map(async (name) => decode(await api.get("Secret", namespace, name))));
  const values = {};
  let waiting;
  for (const { name, optional, prefix = "", items, subPath, file } of wanted) {
    const data = found[secrets.indexOf(name)];
    const entries = items ?? Object.keys(data ?? {}).map((key) => ({ key, path: prefix + key }));
    for (const { key, path } of entries) {
      if (data?.[key] !== undefined && (!subPath || subPath === path)) values[path] = data[key];
    }
    const absent = entries.find(({ key }) => data?.[key] === undefined);
    if (optional || (data && !absent)) continue;
    const cause = data
      ? `couldn't find key ${absent.key} in Secret ${namespace}/${name}`
      : `secret "${name}" not found`;
    // A volume that cannot be mounted shows only in Events.
    waiting ??= file ? { reason: "ContainerCreating" } : configError(cause);
  }
  return { values, secrets, waiting };
}
