/** A resource `shop` whose readers run on the stand-in kubelet, and the things that people do to them. */
import { expect } from "vitest";
import { pathOf } from "../../cluster/api.ts";
import { runCommand } from "../../support/command.ts";
import { condition, envFrom, PREFIX } from "../../support/objects.ts";
import { clearOfWrites, eventually } from "../../support/wait.ts";
import { test as worldTest } from "../../support/world.ts";

/** The timeout is longer than any test, so a failure that is seen was found in the pods. */
const ROLLOUT = { auto: true, debounce: 0, maxParallel: 1, healthyFor: "1s", timeout: "10m", onFailure: "Rollback" };
export const PATIENT = { timeout: 60_000 };

export const CRASHES = { crashAfterMs: 0 };
export const HANGS = { ready: false };

export const states = ({ status }) =>
  Object.fromEntries((status.rollout?.workloads ?? []).map(({ name, state }) => [name, state]));
export const entry = ({ status }, name) => status.rollout.workloads.find((each) => each.name === name);
/** All that the status says in words. */
export const words = ({ status }) =>
  [...status.conditions, ...(status.rollout?.workloads ?? [])].map(({ message = "" }) => message).join("\n");

export const test = worldTest.extend({
  scene: async ({ world }, use) => {
    const scene = createScene(world);
    await use(scene);
    scene.stop();
  },
});

export function createScene(world) {
  const stopped = new AbortController();
  const { api, namespace, kubelet, cluster } = world;
  const [markers, templates] = [new Map(), new Map()];
  const onWorkload = (_type, { metadata: { name }, spec }) => {
    const [seen = [], template] = [templates.get(name), JSON.stringify(spec.template)];
    if (template !== seen.at(-1)) templates.set(name, [...seen, template]);
    const marker = spec.template.metadata.annotations?.[`${PREFIX}marker`];
    if (marker) markers.set(name, (markers.get(name) ?? new Set()).add(marker));
  };
  for (const kind of ["Deployment", "StatefulSet", "DaemonSet"])
    void api.watch(pathOf(kind, namespace), onWorkload, stopped.signal);

  const rules = [];
  kubelet.waitsForSecrets = true;
  kubelet.run = (start) =>
    rules.findLast(({ name, when }) => start.pod.metadata.labels.app.endsWith(`-${name}`) && when(start))?.behaviour;
  const patch = (name, body) => api.patch("Deployment", namespace, name, body);
  const replace = (name, path, value) =>
    api.call(
      "PATCH",
      pathOf("Deployment", namespace, name),
      [{ op: "replace", path, value }],
      "application/json-patch+json",
    );

  const scene = {
    stop: () => stopped.abort(),
    spec: (rollout = {}, rest = {}) => ({ rollout: { ...ROLLOUT, ...rollout }, ...rest }),
    /** Syncs `shop`, and then deploys its readers: names, or `[name, pod, options]`. */
    async setUp(readers, rollout = {}, { data = { A: "good" }, ...rest } = {}) {
      if (!world.controller) await world.start();
      await world.synced("shop", data, scene.spec(rollout, rest));
      await scene.deploy(readers);
    },
    async deploy(readers) {
      const full = readers.map((each) => (Array.isArray(each) ? each : [each, envFrom("shop")]));
      await Promise.all(full.map((each) => world.deploy(...each)));
      await scene.age();
    },
    age: clearOfWrites,
    /** How containers of a workload behave if they start with the value `when`, or if `when(start)` holds. */
    given(name, when, behaviour) {
      const hasValue = ({ values }) => Object.values(values).includes(when);
      rules.push({ name, behaviour, when: typeof when === "function" ? when : hasValue });
    },
    /** Waits for a pod of the workload that has started with the value. */
    podWith: (name, value) =>
      eventually(() => kubelet.podsOf(name).find((pod) => Object.values(pod.values ?? {}).includes(value)) ?? false),
    /** Waits for such a pod, and lets it become ready, and all later ones. */
    async mend(name, value) {
      await scene.podWith(name, value);
      scene.given(name, value, undefined);
      for (const pod of kubelet.podsOf(name)) pod.probe(true);
    },
    /** Waits until all pods of the workloads are ready with these values. */
    runWith: (values, ...names) =>
      eventually(() => {
        for (const name of names) {
          const pods = kubelet.podsOf(name).map((pod) => ({ name, ready: pod.ready, values: pod.values }));
          expect(pods).toEqual(Array(Math.max(pods.length, 1)).fill({ name, ready: true, values }));
        }
      }, PATIENT),
    /** Every value that a container of the workload ever started with. */
    everHad: (name) =>
      [...kubelet.pods.values()]
        .filter(({ workload }) => workload === name)
        .flatMap(({ starts }) => starts.flatMap(({ values }) => Object.values(values))),
    /** How often the controller has restarted each. Kubernetes can fold two restarts into one rollout. */
    markers: (...names) => Object.fromEntries(names.map((name) => [name, markers.get(name)?.size ?? 0])),
    /** How often anyone has changed the pod template of each. */
    templates: (...names) => Object.fromEntries(names.map((name) => [name, (templates.get(name)?.length ?? 1) - 1])),

    until: (holds, name = "shop") => world.until(name, holds, PATIENT),
    reaches: (workload, state, name = "shop") => scene.until((it) => states(it)[workload] === state, name),
    /** Waits until the latest rollout, of this revision or a later one, has ended in any way. */
    ended: (revision, name = "shop") =>
      scene.until(({ status }) => {
        const { rollout } = status;
        return rollout.revision >= revision && rollout.revision === status.revision && rollout.phase !== "Progressing";
      }, name),
    /** Waits for the end of the change that is `revision`, which must be undone without ever having passed. */
    async rolledBack(revision = 2, name = "shop") {
      const passed = ({ metadata, status: { rollout } }) =>
        metadata.name === name && rollout?.revision === revision && rollout.phase === "Complete";
      const refused = (it) => condition(it, "Ready").reason === "RolledBack";
      await scene.until((it) => world.versions.some(passed) || refused(it), name);
      expect(world.versions.filter(passed).map(({ status }) => status.rollout)).toEqual([]);
      return scene.until((it) => refused(it) && it.status.rollout.phase === "Complete", name);
    },

    scale: (name, replicas) => patch(name, { spec: { replicas } }),
    pause: (name, paused = true) => patch(name, { spec: { paused } }),
    patch,
    setImage: (name, image) => replace(name, "/spec/template/spec/containers/0/image", image),
    replaceTemplate: (name, template) => replace(name, "/spec/template", template),
    evict: (name) => api.remove("Pod", namespace, kubelet.podsOf(name)[0].name),
    async undo(name) {
      await world.restarts(name);
      const { code, output } = await cluster.kubectl(["rollout", "undo", `deployment/${name}`, "-n", namespace]);
      expect(code, output).toBe(0);
    },
    /** Runs `kubectl occson`. */
    occson: (...args) => runCommand([...args, "-n", namespace, "--kubeconfig", cluster.kubeconfig]),
    /** By name: the readers as `kubectl occson status` shows them. */
    async consumers(name = "shop") {
      const { stdout } = await scene.occson("status", name, "-o", "json");
      return Object.fromEntries(JSON.parse(stdout).items[0].consumers.map((each) => [each.name, each]));
    },
  };
  return scene;
}
