/**
 * The history of a namespace. Each entry has the time `at` which it was seen, and its `order`: the local control plane
 * has one etcd, so resource versions order writes across kinds.
 */
import { isDeepStrictEqual } from "node:util";
import { pathOf } from "../../cluster/api.ts";
import { resolve } from "../../cluster/kubelet/values.ts";
import { decode, PREFIX } from "../objects.ts";

const stamp = ({ metadata }) => ({ order: Number(metadata.resourceVersion), at: Date.now() });

function listIn(map, key) {
  if (!map.has(key)) map.set(key, []);
  return map.get(key);
}

/** The entries that were in force at some time from `since` up to the entry `until`. */
export function inForce(versions, since, until) {
  const earlier = versions.filter(({ order }) => order <= until.order);
  return earlier.filter((_, index) => !(earlier[index + 1]?.at < since));
}

export function startRecord(api, namespace, kubelet, foreignKey) {
  const ownKeys = (data) => Object.fromEntries(Object.entries(data).filter(([key]) => key !== foreignKey));
  const stopped = new AbortController();
  /** By name: every content of each managed Secret. A deleted one has no data. */
  const secrets = new Map();
  /** By the Secret's name. */
  const resourceOf = new Map();
  /** By UID: each Deployment's name, and every version of its pod template and of `paused`. */
  const workloads = new Map();
  /** By the resource's name: every status that says something new about its rollout. */
  const statuses = new Map();
  const [candidates, completions, refusals] = [[], [], []];

  function onCandidate(secret) {
    const { name, uid, annotations } = secret.metadata;
    const { resource, change } = JSON.parse(annotations[`${PREFIX}history`]);
    resourceOf.set(name, resource);
    if (!candidates.some((each) => each.uid === uid))
      candidates.push({ ...stamp(secret), name, uid, resource, change, data: ownKeys(decode(secret)) });
  }

  function onSecret(type, secret) {
    const { name, annotations, labels } = secret.metadata;
    if (labels?.[`${PREFIX}candidate`] && type !== "DELETED") onCandidate(secret);
    const state = annotations?.[`${PREFIX}state`];
    if (!state) return;
    const [{ resource, change }] = JSON.parse(state).writers;
    resourceOf.set(name, resource);
    const versions = listIn(secrets, name);
    const deleted = type === "DELETED";
    const data = deleted ? {} : decode(secret);
    if (!isDeepStrictEqual(data, versions.at(-1)?.data)) versions.push({ ...stamp(secret), data, change, deleted });
  }

  function onDeployment(type, deployment) {
    const { metadata, spec } = deployment;
    if (!workloads.has(metadata.uid)) workloads.set(metadata.uid, { name: metadata.name, versions: [] });
    const { versions } = workloads.get(metadata.uid);
    const now = { template: spec.template, paused: spec.paused === true, deleted: type === "DELETED" };
    const last = versions.at(-1);
    if (Object.keys(now).every((field) => isDeepStrictEqual(now[field], last?.[field]))) return;
    const marker = spec.template.metadata.annotations?.[`${PREFIX}marker`];
    const marks = spec.template.metadata.annotations?.[`${PREFIX}candidates`]?.split(",") ?? [];
    const isNew = (sign) => sign && versions.every((each) => each.marker !== sign && !each.marks.includes(sign));
    const ours = last !== undefined && [marker, ...marks].some(isNew);
    const { image } = spec.template.spec.containers[0];
    versions.push({ ...stamp(deployment), ...now, marker, marks, image, ours });
  }

  function onResource(type, resource) {
    const { name, uid } = resource.metadata;
    const { secretName: secret, refused, candidate } = resource.status;
    if (type === "DELETED" || !resource.status.rollout) return;
    const { workloads: listed, ...rest } = resource.status.rollout;
    const rollout = { ...rest, workloads: listed.map(({ name, state, message }) => ({ name, state, message })) };
    const digests = refused?.contents.map(({ digest }) => digest) ?? [];
    const last = listIn(statuses, name).at(-1);
    const says = { uid, secret, rollout, digests, candidate };
    if (Object.keys(says).every((field) => isDeepStrictEqual(says[field], last?.[field]))) return;
    const status = { ...stamp(resource), name, ...says };
    statuses.get(name).push(status);
    if (rollout.phase === "Complete") completions.push(status);
    for (const { revision, digest } of refused?.contents ?? []) {
      if (last?.uid === uid && !last.digests.includes(digest)) refusals.push({ ...status, revision });
    }
  }

  for (const [kind, onEvent] of Object.entries({
    Secret: onSecret,
    Deployment: onDeployment,
    OccsonDocument: onResource,
  }))
    void api.watch(pathOf(kind, namespace), onEvent, stopped.signal);

  const byResource = (read) =>
    Object.fromEntries(Object.entries(read).map(([secret, keys]) => [resourceOf.get(secret) ?? secret, ownKeys(keys)]));
  const podsByWorkload = () =>
    Map.groupBy(
      [...kubelet.pods.values()].filter(({ object }) => object.metadata.namespace === namespace),
      ({ workload }) => workload,
    );

  const record = {
    stop: () => stopped.abort(),
    secrets,
    candidates,
    /** When people ran `kubectl rollout undo`: `{ name, at }`. */
    undos: [],
    completions,
    refusals,
    resourceOf: (secret) => resourceOf.get(secret),
    /** Every name that a resource's Secrets have had. */
    secretsOf: (resource) => [...resourceOf].flatMap(([secret, owner]) => (owner === resource ? secret : [])),
    /** Whether a Secret was made with that value, which no rollout then tries. */
    cameUntried: (value) =>
      [...secrets.values()].some((versions) =>
        versions.some(
          ({ data }, index) => versions[index - 1]?.deleted !== false && Object.values(data).includes(value),
        ),
      ),
    workloads() {
      const pods = podsByWorkload();
      return [...workloads.values()].map((workload) => ({ ...workload, pods: pods.get(workload.name) ?? [] }));
    },
    /** By resource: the keys that a container started with. */
    had: (start) => byResource(start.read),
    /** By resource: the keys that a pod of this template would have read just before that order. */
    wouldRead({ template: { spec } }, order = Number.POSITIVE_INFINITY) {
      const dataOf = (name) => secrets.get(name)?.findLast((version) => version.order < order)?.data;
      return byResource(resolve(spec, spec.containers[0], dataOf).read);
    },
    /** The same, with the candidates that were open and that the template's marks ask for. */
    wouldTry(version, order) {
      const read = record.wouldRead(version, order);
      for (const resource of Object.keys(read)) {
        const open = statuses.get(resource)?.findLast((each) => each.order < order)?.candidate;
        if (!version.marks.includes(open?.mark)) continue;
        const { data } = candidates.findLast((each) => each.name === open.secretName && each.order < order);
        const { spec } = version.template;
        read[resource] = byResource(resolve(spec, spec.containers[0], () => data).read)[resource];
      }
      return read;
    },
    /** All that happened, a line for each thing, for whoever must explain a failure. */
    timeline: (notes = []) => timeline(record, statuses, notes),
  };
  return record;
}

function timeline({ secrets, candidates, workloads }, statuses, notes) {
  const show = (value) => JSON.stringify(value)?.replaceAll('"', "");
  const entries = [
    ...notes,
    ...candidates.map((each) => [each, `candidate ${each.name} ${show(each.data)}`]),
    ...[...secrets].flatMap(([name, versions]) =>
      versions.map((each) => [each, `Secret ${name} revision ${each.change.revision} ${show(each.data)}`]),
    ),
    ...[...statuses.values()]
      .flat()
      .map((each) => [
        each,
        `status of ${each.name}, ${each.digests.length} refused: ${show([each.rollout, each.candidate])}`,
      ]),
    ...workloads().flatMap(({ name, versions, pods }) => [
      ...versions.map((each) => {
        const flags = ["ours", "paused", "deleted"].filter((flag) => each[flag]);
        return [each, `Deployment ${name} ${each.image} marker ${each.marker} [${each.marks}] ${flags.join(" ")}`];
      }),
      ...pods.flatMap((pod) => [
        ...pod.starts.map((start) => [start, `  pod ${pod.name} starts with ${start.image} ${show(start.read)}`]),
        ...(pod.deletedAt ? [[{ at: pod.deletedAt, order: pod.deletedOrder }, `  pod ${pod.name} is deleted`]] : []),
      ]),
    ]),
  ];
  return entries
    .sort(([a], [b]) => a.at - b.at)
    .map(([{ at, order }, text]) => `${new Date(at).toISOString().slice(11, 23)} ${text}${order ? ` @${order}` : ""}`)
    .join("\n");
}
