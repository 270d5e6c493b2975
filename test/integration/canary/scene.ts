/** The scene of the rollout tests, under the strategy Canary. */
import { expect } from "vitest";
import { pathOf } from "../../cluster/api.ts";
import { applyCanaryPolicy } from "../../cluster/canary-policy.ts";
import { decode, PREFIX } from "../../support/objects.ts";
import { eventually } from "../../support/wait.ts";
import { HANGS, test as sceneTest } from "../rollout/scene.ts";

export const test = sceneTest.extend({
  canary: async ({ world, scene }, use) => {
    const { api, cluster, namespace, kubelet } = world;
    const stopped = new AbortController();
    const held = new Set();
    const onSecret = (_type, secret) => secret.metadata.name === "shop" && held.add(decode(secret).A);
    void api.watch(pathOf("Secret", namespace), onSecret, stopped.signal);

    const canary = {
      policy: (scope) => applyCanaryPolicy(cluster, namespace, scope),
      spec: (rollout = {}, rest = {}) => scene.spec({ strategy: "Canary", ...rollout }, rest),
      setUp: (readers, rollout = {}, rest = {}) => scene.setUp(readers, { strategy: "Canary", ...rollout }, rest),
      /** Saves a value, and returns the pod of `a` that tries it, which hangs until `scene.mend`. */
      async open(value = "new") {
        scene.given("a", value, HANGS);
        await world.change("shop", { A: value });
        return scene.podWith("a", value);
      },
      /** Saves a value, and waits until the target has it and the rollout is complete. */
      async promote(value) {
        await world.change("shop", { A: value });
        return canary.promoted(value);
      },
      async promoted(value) {
        await world.holds("shop", { A: value }, { timeout: 60_000 });
        return scene.until(
          ({ status: { rollout, revision, candidate } }) =>
            !candidate && rollout.revision === revision && rollout.phase === "Complete",
        );
      },
      /** Every value of the key A that the target ever held. */
      targetHeld: () => [...held],
      candidates: () => api.list("Secret", namespace, `labelSelector=${PREFIX}candidate`),
      template: async (name) => (await api.get("Deployment", namespace, name)).spec.template,
      podsEver: (name) => [...kubelet.pods.values()].filter(({ workload }) => workload === name),
      /** Kills every container, and then adds a pod to each Deployment. All must start. */
      async expectPodsToStart(...names) {
        const before = names.flatMap(kubelet.podsOf).map((pod) => [pod, pod.starts.length]);
        for (const [pod] of before) pod.crash();
        const waiting = () => before.filter(([pod, starts]) => !pod.deletedAt && pod.starts.length === starts);
        await eventually(() => expect(waiting().map(([pod]) => pod.name)).toEqual([]));
        for (const name of names) {
          const since = Date.now();
          await scene.scale(name, (await api.get("Deployment", namespace, name)).spec.replicas + 1);
          await eventually(() => {
            const pods = kubelet.podsOf(name);
            return pods.some(({ createdAt }) => createdAt >= since) && pods.every(({ values }) => values);
          });
        }
      },
    };
    await canary.policy("all");
    await use(canary);
    stopped.abort();
  },
});
