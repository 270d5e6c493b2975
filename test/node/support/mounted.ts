/** Three Deployments whose readiness reads a mounted file: the apps that staged restarts alone cannot protect. */
import { eventually } from "../../support/wait.ts";
import { app, isReady } from "./apps.ts";

export const NAMES = ["a", "b", "c"];
export const ONE_AT_A_TIME = { type: "RollingUpdate", rollingUpdate: { maxSurge: 1, maxUnavailable: 0 } };

/** Makes the resource `shop` with the password `good`, and its readers. Returns their pods. */
export async function deployReaders(team, rollout, replicas) {
  await team.synced(
    "shop",
    { PASSWORD: "good" },
    { rollout: { auto: true, maxParallel: 1, onFailure: "Rollback", ...rollout } },
  );
  const pod = app({ mount: "shop", ready: '[ "$(cat /config/PASSWORD)" != bad ]' });
  const pods = await Promise.all(NAMES.map((name) => team.deploy(name, pod, { replicas, strategy: ONE_AT_A_TIME })));
  return pods.flat();
}

/** Saves bad content, and waits until it has been refused and every Deployment has settled. Returns the harm that it did. */
export async function saveBadContent(team, before) {
  const old = new Set(before.map(({ metadata }) => metadata.uid));
  await eventually(() =>
    before.every(({ metadata }) => team.podVersions.some((pod) => pod.metadata.uid === metadata.uid && isReady(pod))),
  );
  const from = team.podVersions.length;
  await team.save("shop", { PASSWORD: "bad" });

  // The kubelet refreshes mounted files every minute or so, and at once when a pod changes. So nothing is spared by luck.
  await team.until("shop", ({ status }) => status.rollout?.workloads?.some(({ state }) => state === "Progressing"));
  await team.kubectl("annotate", "pod", ...before.map(({ metadata }) => metadata.name), "refresh=now");

  await team.until(
    "shop",
    ({ status }) =>
      status.conditions.some(({ reason }) => reason === "RolledBack") && status.rollout.phase === "Complete",
  );
  await Promise.all(NAMES.map(team.settled));
  const seen = team.podVersions.slice(from);
  const names = (holds) => [...new Set(seen.filter(holds).map(({ metadata }) => metadata.name))];
  const isOld = ({ metadata }) => old.has(metadata.uid);
  return {
    added: names((pod) => !isOld(pod)),
    turnedUnready: names((pod) => isOld(pod) && !pod.metadata.deletionTimestamp && !isReady(pod)),
    replaced: names((pod) => isOld(pod) && pod.metadata.deletionTimestamp),
  };
}
