/** What one run of one contender works with: a new control plane, a store, and the resources made so far. */
import { setTimeout as sleep } from "node:timers/promises";
import { pathOf } from "../cluster/api.ts";
import { startControlPlane } from "../cluster/control-plane.ts";
import { startProgram } from "../support/command.ts";
import { usageOf } from "./measure/usage.ts";
import { startStore } from "./store.ts";

/** The API server holds each create for 2 s while its CRD is younger than this. */
const YOUNG_CRD_MS = 5000;

export async function inParallel(items, work) {
  const waiting = items.values();
  const worker = async () => {
    for (const item of waiting) await work(item);
  };
  await Promise.all(Array.from({ length: 32 }, worker));
}

/** Runs `work(rig)`, and stops all that it started. Fails at once if the contender exits. */
export async function withRig(contender, { say, controllers = false }, work) {
  say("starting a control plane");
  const cluster = await startControlPlane({ crds: contender.crds(), controllers });
  const store = await startStore(contender.encode);
  const ended = new AbortController();
  const failure = Promise.withResolvers();
  const rig = makeRig({ contender, cluster, store, say, signal: ended.signal, fail: failure.reject });
  try {
    await Promise.race([work(rig), failure.promise]);
  } catch (error) {
    throw Object.assign(error, { log: rig.program?.output.slice(-3000) });
  } finally {
    ended.abort();
    // SIGTERM first, so that Node can write a profile.
    await Promise.race([rig.program?.stop(), sleep(contender.graceMs ?? 0, undefined, { ref: false })]);
    await rig.program?.stop("SIGKILL");
    store.stop();
    await cluster.stop();
  }
}

function makeRig({ contender, cluster, store, say, signal, fail }) {
  const { api } = cluster;
  const { apiVersion, kind } = contender;
  const crdsAged = performance.now() + YOUNG_CRD_MS;
  const rig = {
    contender,
    cluster,
    api,
    store,
    say,
    /** The resources whose Secrets must be right, each `{ namespace, name, document }`. */
    resources: [],
    /** What our controller is started with. */
    kubeconfig: cluster.kubeconfig,
    /** For the raw results: samples, and calls by kind. */
    details: {},
    allResourcesPath: pathOf(kind, undefined, undefined, apiVersion),
    sleep: (ms) => sleep(ms, undefined, { signal }),
    apiServerCpu: () => usageOf(cluster.programs.get("kube-apiserver").child.pid).cpu,

    /** Whether `check` came true in time. Times are taken where things happen, never from this polling. */
    async until(check, seconds) {
      const deadline = performance.now() + seconds * 1000;
      while (!check()) {
        if (performance.now() > deadline) return false;
        await rig.sleep(50);
      }
      return true;
    },

    /** Returns a function that ends the watch. */
    watch(path, onEvent) {
      const stopped = new AbortController();
      api.watch(path, onEvent, AbortSignal.any([signal, stopped.signal])).catch(fail);
      return () => stopped.abort();
    },

    async addNamespace(name) {
      await api.create({ kind: "Namespace", metadata: { name } });
      await contender.prepare(rig, name);
    },

    /** Its interval outlasts any run, so that no poll disturbs a measurement. */
    create(resource) {
      const { namespace, name } = resource;
      const spec = { ...contender.spec(resource), refreshInterval: "1h" };
      return api.create({ apiVersion, kind, metadata: { namespace, name }, spec });
    },

    editSpec: ({ namespace, name }, spec) =>
      api.call("PATCH", pathOf(kind, namespace, name, apiVersion), { spec }, "application/merge-patch+json"),

    /** Waits until the API server has digested the preparations. */
    async calm() {
      await rig.sleep(Math.max(0, crdsAged - performance.now()));
      for (let tries = 0; tries < 20; tries++) {
        const before = rig.apiServerCpu();
        await rig.sleep(500);
        if (rig.apiServerCpu() - before < 0.05) return;
      }
    },

    /** Starts the contender, and returns the moment at which it did. */
    async launch() {
      const { file, args, env, push } = await contender.launch(rig);
      const started = performance.now();
      Object.assign(rig, { push, program: startProgram(file, args, { env }) });
      void rig.program.exited.then((code) => fail(new Error(`The contender exited (${code}).`)));
      return started;
    },
  };
  return rig;
}
