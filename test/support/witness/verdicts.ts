/** What the status said of each rollout, held against the pods. */
import { isDeepStrictEqual } from "node:util";
import { secretsNamed } from "../../cluster/kubelet/values.ts";
import { inForce } from "./record.ts";

/** How long a workload may take to catch up once its owner has resumed or mended it. */
const CATCH_UP_MS = 5000;

const runsWell = ({ behaviour }) => Object.keys(behaviour).length === 0;
const secretsOf = ({ template: { spec } }) => secretsNamed(spec, spec.containers[0]);

/** By the Secret's name: the workloads that named it at any time. */
function indexReaders(record) {
  const pairs = record
    .workloads()
    .flatMap((workload) => [...new Set(workload.versions.flatMap(secretsOf))].map((secret) => ({ secret, workload })));
  const index = Map.groupBy(pairs, ({ secret }) => secret);
  return (secret) => index.get(secret)?.map(({ workload }) => workload) ?? [];
}

/** Its owner pointed it at a Secret that did not exist yet, so its older pods read another, and the owner replaces them. */
function wasMovedTo(secret, versions, { order, absentSince }) {
  const last = versions.findLastIndex((each) => each.order < order && !secretsOf(each).includes(secret));
  return last >= 0 && versions[last + 1].order > absentSince;
}

function judgeReader(record, { name, versions, pods }, status, written, passedBefore) {
  const version = versions.findLast(({ order }) => order < status.order);
  // One that came to read the Secret after the write is being rolled by whoever changed it.
  const atWrite = versions.findLast(({ order }) => order < written.order);
  if (![atWrite, version].every((each) => each && !each.deleted && secretsOf(each).includes(status.secret))) return [];
  const current = record.wouldRead(version, status.order)[status.name];
  const isCurrent = (start) => isDeepStrictEqual(record.had(start)[status.name] ?? {}, current);
  const state = status.rollout.workloads.find((each) => each.name === name)?.state;
  // Nobody answers for a workload that its owner has paused or broken, unless the status calls it healthy.
  const since = written.at - CATCH_UP_MS;
  // The same goes for one that content has broken which is on trial nowhere, such as that of a first sync.
  const isStanding = (value) => record.breaks(value, name) && (passedBefore.has(value) || record.cameUntried(value));
  // And for one whose pods cannot start, because another Secret that it names has been deleted.
  const isGone = (secret) =>
    secret !== status.secret && inForce(record.secrets.get(secret) ?? [], since, status).some(({ deleted }) => deleted);
  const spoiled =
    wasMovedTo(status.secret, versions, written) ||
    (state === "Skipped" && secretsOf(version).some(isGone)) ||
    inForce(versions, since, status).some(({ paused, image }) => paused || record.isBroken(image)) ||
    pods.some(({ starts }) =>
      starts.some(({ at, values }) => at > since && at <= status.at && Object.values(values).some(isStanding)),
    );
  if (spoiled && state !== "Healthy") return [];

  const problems = [];
  for (const pod of pods) {
    if (Number(pod.object.metadata.resourceVersion) > status.order || pod.deletedOrder < status.order) continue;
    // A start that follows a later write says nothing about this status.
    const start = pod.starts.findLast(({ at }) => at <= Math.min(status.at, written.replacedAt - 100));
    if (start && !isCurrent(start)) problems.push(`pod ${pod.name} had other values`);
  }
  const ranWell = ({ starts }) => starts.some((start) => start.at <= status.at && isCurrent(start) && runsWell(start));
  if (state === "Healthy" && !pods.some(ranWell)) problems.push(`no pod of ${name} had run well with the values`);
  if (Object.values(current).some((value) => record.breaks(value, name) && !passedBefore.has(value)))
    problems.push(`the content breaks ${name}`);
  return problems;
}

export function falselyComplete(record) {
  const readersOf = indexReaders(record);
  const passed = new Set();
  return record.completions.flatMap((status) => {
    const versions = record.secrets.get(status.secret) ?? [];
    const index = versions.findLastIndex(({ order }) => order < status.order);
    if (!versions[index] || versions[index].deleted) return [];
    const { data, at, order } = versions[index];
    const tried = record.candidates.findLast((each) => each.order < status.order && isDeepStrictEqual(each.data, data));
    const offeredAt = tried?.order > versions[index - 1]?.order ? Math.min(tried.at, at) : at;
    const [before = { deleted: true, order: 0 }, after] = [versions[index - 1], versions[index + 1]];
    const absentSince = before.deleted ? before.order : Number.POSITIVE_INFINITY;
    const written = { data, order, at: offeredAt, absentSince, replacedAt: after?.at ?? Number.POSITIVE_INFINITY };
    const problems = readersOf(status.secret).flatMap((each) => judgeReader(record, each, status, written, passed));
    for (const value of Object.values(written.data)) passed.add(value);
    return problems.map((problem) => `${status.name} was Complete at version ${status.order}, but ${problem}`);
  });
}

/** Whether something that came with the content made the workload fail, so that nobody could tell them apart. */
function failedWith(record, { name, versions, pods }, written, refusal) {
  const since = versions.filter(({ order }) => order > written.order && order < refusal.order);
  const restart = since.find(({ ours }) => ours);
  // To undo our restart by hand is to say that the content is bad.
  if (record.undos.some((undo) => undo.name === name && undo.at > restart?.at && undo.at < refusal.at + 1000))
    return true;
  const cameFirst = (image) =>
    versions.some((each) => each.image === image && each.order <= (restart ?? refusal).order);
  return pods
    .flatMap(({ starts }) => starts)
    .filter(({ at }) => at > written.at - 100 && at <= refusal.at)
    .some(
      ({ image, values }) =>
        Object.values(values).some((value) => record.breaks(value, name)) ||
        (record.isBroken(image) && cameFirst(image)),
    );
}

export function wronglyRefused(record) {
  const readersOf = indexReaders(record);
  return record.refusals.flatMap((refusal) => {
    const written = [
      ...record.secretsOf(refusal.name).flatMap((secret) => record.secrets.get(secret) ?? []),
      ...record.candidates.filter((each) => each.resource === refusal.name),
    ]
      .sort((a, b) => a.order - b.order)
      .findLast(
        ({ order, deleted, change }) => !deleted && order < refusal.order && change.revision === refusal.revision,
      );
    const readers = record.secretsOf(refusal.name).flatMap(readersOf);
    const isBad = (value) => readers.some(({ name }) => record.breaks(value, name));
    const deserved =
      written &&
      (Object.values(written.data).some(isBad) || readers.some((each) => failedWith(record, each, written, refusal)));
    return deserved ? [] : `${refusal.name} refused the good revision ${refusal.revision} at version ${refusal.order}`;
  });
}
