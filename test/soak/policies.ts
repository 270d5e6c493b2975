/** The faults that a cluster's own rules cause: a quota, and admission that refuses, mutates, hangs or is down. */
import { setTimeout as sleep } from "node:timers/promises";
import { setQuota, startAdmission } from "../cluster/admission.ts";
import { condition, PREFIX } from "../support/objects.ts";
import { eventually } from "../support/wait.ts";

/** A policy adds this key to kept revisions, and so to candidates, but never to a target. */
export const ADDED_KEY = "ADDED";

const isRevision = ({ metadata }) => metadata.labels?.[`${PREFIX}revision`] !== undefined;
const set = (path, value) => ({ patch: [{ op: "add", path, value }] });

/** A pin serves a kept revision, so the check that each Secret is whole fails if their data is taken as it is. */
const ADMISSION = {
  "is down": () => "down",
  hangs: () => "hang",
  refuses: () => ({ deny: 403 }),
  "refuses revisions": (secret) => (isRevision(secret) ? { deny: 400 } : undefined),
  "adds to Secrets": (secret, { operation }) =>
    isRevision(secret) && operation === "CREATE"
      ? set(`/data/${ADDED_KEY}`, btoa("x"))
      : set("/metadata/annotations/checked", "yes"),
  "changes revisions": (secret, { operation }) =>
    isRevision(secret) && operation === "CREATE" ? set("/data/VERSION", btoa("x")) : undefined,
};

/** Returns a group of named faults, and how many writes each kind of admission has met. */
export async function startPolicies({ cluster, namespace, episodeMs }) {
  const { api } = cluster;
  const admission = await startAdmission(cluster, namespace, { timeoutSeconds: 3 });
  const met = {};
  const admissionFaults = Object.entries(ADMISSION).map(([name, decide]) => [
    `admission ${name}`,
    async () => {
      admission.decide = (secret, request) => {
        const verdict = decide(secret, request);
        if (verdict) met[name] = (met[name] ?? 0) + 1;
        return verdict;
      };
      await sleep(episodeMs);
      // What hangs is left to time out.
      admission.decide = () => undefined;
    },
  ]);
  // The API server may be restarting, and a quota binds only once its controller has counted.
  const insist = (call) => eventually(call, { timeout: 180_000, interval: 500 });
  const fillQuota = async () => {
    // With one place too few, pruning first does not always make room.
    await insist(async () => setQuota(api, namespace, (await api.list("Secret", namespace)).length - 1));
    await sleep(2 * episodeMs);
    await insist(() => api.remove("ResourceQuota", namespace, "secrets").catch((error) => error.status === 404));
  };
  return { faults: [...admissionFaults, ["the quota is full", fillQuota]], met, stop: admission.stop };
}

/** These faults explain an InvalidSecret only if they met the Secret itself, or a candidate. */
export const isRefusal = (resource) =>
  /^The API server refused the Secret with 403|Under Canary .* (refused its Secret with 40[03]|policy alters its Secret|quota has no room)/.test(
    condition(resource, "Ready").message,
  );
