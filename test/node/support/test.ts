/** A `test` for the real node. Its `team` has a namespace of its own, so tests run side by side. */
import { inject, test as plainTest } from "vitest";
import { checkStatus } from "../../support/status-rules.ts";
import { attach } from "./cluster.ts";
import { installRelease, manageStore, openStore } from "./release.ts";
import { OWN_RELEASE, RELEASE_NAMESPACE } from "./stage.ts";
import { createTeam } from "./team.ts";

export const test = plainTest.extend({
  team: async ({ task }, use) => {
    const { cluster: info, store } = inject("stage");
    const team = await createTeam(attach(info), store);
    await use(team);
    team.close();
    if (task.result?.state === "fail") console.log(await describeFailure(team));
    // Pods that are left running would slow the other tests.
    await team.api.remove("Namespace", undefined, team.namespace);
    team.api.close();
    for (const version of team.versions.filter(({ status }) => status)) checkStatus(version);
  },

  /** For a test that stops or upgrades the store or the controller: a release in the team's namespace, which `team` then uses. */
  release: async ({ team }, use) => {
    const { cluster, namespace } = team;
    const values = { crds: { install: false }, watchNamespaces: [namespace], selector: OWN_RELEASE, replicas: 1 };
    await installRelease(cluster, namespace, { ...values, rbac: { aggregate: false } });
    let store;
    const release = {
      /** The `metadata` of a resource that this release serves. */
      metadata: { labels: { [OWN_RELEASE]: "true" } },
      manage: (args, input = undefined) => manageStore(cluster, namespace, args, input),
      /** A forwarded port ends with its pod, so call this once the store has a new one. */
      async reconnect() {
        await store?.stop();
        store = await openStore(cluster, namespace);
        team.store = store;
      },
    };
    await release.reconnect();
    await use(release);
    await store.stop();
  },
});

async function describeFailure(team) {
  const controllers = ["--selector=app.kubernetes.io/component=controller", "--tail=-1"];
  const logs = await team.cluster.kubectl(["-n", RELEASE_NAMESPACE, "logs", ...controllers]);
  const statuses = team.versions.map(({ metadata, status }) => `${metadata.name} ${JSON.stringify(status?.rollout)}`);
  return [
    await team.kubectl("get", "odoc,deployments,pods,events"),
    ...new Set(statuses),
    ...logs.split("\n").filter((line) => line.includes(team.namespace)),
  ].join("\n");
}
