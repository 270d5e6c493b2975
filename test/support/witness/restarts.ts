/** Restarts that were not needed, and those that are still owed. */
import { isDeepStrictEqual } from "node:util";
import { secretsNamed } from "../../cluster/kubelet/values.ts";
import { DOUBT_MS } from "../wait.ts";

/** How old the controller's knowledge may be when its patch lands. */
const LAG_MS = 2000;

/** The writes that changed what a pod of this template reads. */
function writesFor(record, version) {
  const { spec } = version.template;
  return secretsNamed(spec, spec.containers[0])
    .flatMap((name) => record.secrets.get(name) ?? [])
    .filter(({ order }) => order < version.order)
    .filter(({ order }) => !isDeepStrictEqual(record.wouldRead(version, order), record.wouldRead(version, order + 1)));
}

/**
 * Nobody knows the values of a pod that is older than its Secret. Once that Secret's content changes, the pod must restart,
 * even if the change happens to bring back what it has.
 */
function changedSinceMadeAgain(record, restart, start) {
  const { spec } = restart.template;
  const wanted = record.wouldTry(restart, restart.order);
  return secretsNamed(spec, spec.containers[0]).some((name) => {
    const versions = (record.secrets.get(name) ?? []).filter(({ order }) => order < restart.order);
    const made = versions.findLast((_, index) => versions[index - 1]?.deleted);
    if (!made || start.at > made.at + DOUBT_MS) return false;
    const resource = record.resourceOf(name);
    return !isDeepStrictEqual(record.wouldRead(restart, made.order + 1)[resource], wanted[resource]);
  });
}

/** The policy lets a pod pass unchanged while it is not at hand, as just after a restart of the API server. */
function wasPassedOver(record, pods, marked) {
  const tried = record.wouldTry(marked, marked.order);
  if (isDeepStrictEqual(tried, record.wouldRead(marked, marked.order))) return false;
  return pods.some(
    ({ createdAt, starts: [first] }) => createdAt > marked.at && first && !isDeepStrictEqual(record.had(first), tried),
  );
}

function isNeeded(record, pods, restart, before) {
  const since = restart.at - LAG_MS;
  const writes = writesFor(record, restart);
  // One change restarts a workload once, however soon after the write its new pods started.
  const again = before.ours && isDeepStrictEqual(before.marks, restart.marks) && !wasPassedOver(record, pods, before);
  if (again && writes.every(({ at, order }) => order < before.order && at < before.at - LAG_MS)) return false;

  const orders = [restart, ...writes.filter(({ at }) => at > since)].map(({ order }) => order);
  const views = orders.map((order) => record.wouldTry(restart, order));
  const mayBeBehind = (start) =>
    views.some((view) => !isDeepStrictEqual(view, record.had(start))) ||
    changedSinceMadeAgain(record, restart, start) ||
    writes.some(({ at }) => at > (start.mountedAt ?? start.at) - DOUBT_MS && at < start.at + DOUBT_MS);
  return pods
    .filter(({ createdAt, deletedAt }) => createdAt <= restart.at && !(deletedAt < since))
    .flatMap(({ starts }) => starts.filter(({ at }, index) => at <= restart.at && !(starts[index + 1]?.at < since)))
    .some(mayBeBehind);
}

export function needless(record) {
  return record
    .workloads()
    .flatMap(({ name, versions, pods }) =>
      versions
        .filter((version, index) => version.ours && !isNeeded(record, pods, version, versions[index - 1]))
        .map(({ order }) => `${name} was restarted for nothing at version ${order}`),
    );
}

export function missed(record) {
  return record.workloads().flatMap(({ name, versions, pods }) => {
    const last = versions.at(-1);
    const isBehind = ({ deletedAt, starts }) =>
      !deletedAt && !(starts.length > 0 && isDeepStrictEqual(record.had(starts.at(-1)), record.wouldRead(last)));
    return !last.deleted && pods.some(isBehind) ? `${name} has a pod without the current values` : [];
  });
}
