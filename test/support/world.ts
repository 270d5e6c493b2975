/** A namespace of a test's own, with an Occson and a controller that has only the chart's rights. */
import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { inject, test as plainTest } from "vitest";
import { pathOf } from "../cluster/api.ts";
import { installRights, leaseOf } from "../cluster/chart.ts";
import { attach } from "../cluster/control-plane.ts";
import { startKubelet } from "../cluster/kubelet.ts";
import { startProxy } from "../cluster/proxy.ts";
import { startController } from "./controller.ts";
import { condition, decode, dotenv, encode, PREFIX, workload } from "./objects.ts";
import { PASSPHRASE, sendWebhook, startOccson, TOKEN } from "./occson.ts";
import { checkStatus } from "./status-rules.ts";
import { eventually } from "./wait.ts";

export const WEBHOOK_SECRET = "hook-secret-77d2";
const KIND = "OccsonDocument";

export const test = plainTest.extend({
  world: async ({ task }, use) => {
    const world = await createWorld(attach(inject("cluster")));
    await use(world);
    if (task.result?.state === "fail") console.log(world.output().slice(-6000));
    await world.close();
  },
});

export async function createWorld(cluster, namespace = `t-${randomUUID().slice(0, 8)}`) {
  const { api } = cluster;
  await api.create({ kind: "Namespace", metadata: { name: namespace } });
  const [token, occson, proxy] = await Promise.all([
    installRights(cluster, namespace),
    startOccson(),
    startProxy(cluster),
  ]);
  const kubeconfig = cluster.writeKubeconfig({ user: { token }, namespace, server: proxy.url });
  const secretFile = join(cluster.folder, `${namespace}-webhook`);
  writeFileSync(secretFile, `${WEBHOOK_SECRET}\n`);

  const closed = new AbortController();
  const versions = [];
  void api.watch(pathOf(KIND, namespace), (_type, resource) => versions.push(resource), closed.signal);

  const world = {
    cluster,
    api,
    namespace,
    occson,
    /** All of the controller's calls pass through it. */
    proxy,
    kubeconfig,
    secretFile,
    leaseName: leaseOf(namespace),
    kubelet: startKubelet(api, namespace),
    controllers: [],
    controller: undefined,
    /** Every version of every resource. */
    versions,
    output: () => world.controllers.map((each) => each.output).join(""),
    writes: () => proxy.calls.filter(({ method, path }) => method !== "GET" && !/\/(events|leases)\b/.test(path)),

    async start(args = [], options = {}) {
      const common = ["--namespace", namespace, "--webhook-secret-file", secretFile, "--log-level", "debug"];
      world.controller = await startController({
        kubeconfig,
        apiUrl: occson.url,
        args: [...common, ...args],
        ...options,
      });
      world.controllers.push(world.controller);
      return world.controller;
    },
    stop: (signal = "SIGTERM") => world.controller.stop(signal),

    /** Saves a `.env` at the path that `apply(name)` reads. */
    save: (name, data, passphrase = undefined) => occson.save(`/${name}.env`, dotenv(data), passphrase),
    apply: (name, spec = {}, metadata = {}) =>
      api.create({
        kind: KIND,
        metadata: { namespace, name, ...metadata },
        spec: {
          accessTokenRef: { name: "occson" },
          passphraseRef: { name: "occson" },
          sources: [{ path: `${name}.env` }],
          ...spec,
        },
      }),
    /** Saves, applies, and waits until it is Ready. */
    async synced(name, data, spec = {}, metadata = {}) {
      world.save(name, data);
      await world.apply(name, spec, metadata);
      return world.reason(name, "Synced");
    },
    get: (name) => api.get(KIND, namespace, name),
    edit: (name, spec) => api.patch(KIND, namespace, name, { spec }),
    annotate: (name, key, value) =>
      api.patch(KIND, namespace, name, { metadata: { annotations: { [PREFIX + key]: value } } }),
    remove: (name, options = undefined) => api.remove(KIND, namespace, name, options),
    /** Reads the resource again only when the watch has news, since polls would be most of the API server's work. */
    until(name, holds, options = undefined) {
      let [resource, seen] = [undefined, -1];
      return eventually(async () => {
        const news = versions.length;
        if (news !== seen) [resource, seen] = [await world.get(name), news];
        if (holds(resource)) return resource;
        throw new Error(`${holds} does not hold of ${JSON.stringify(resource?.status)}`);
      }, options);
    },
    reason: (name, reason, options = undefined) =>
      world.until(
        name,
        (it) => it.status.observedGeneration === it.metadata.generation && condition(it, "Ready")?.reason === reason,
        options,
      ),
    /** Forces a fetch and waits for its result. Whatever was due before it has been done by then. */
    async resync(name) {
      const value = randomUUID();
      await world.annotate(name, "requested-at", value);
      return world.until(name, (it) => it.status.lastHandledRequest === value);
    },
    change(name, data) {
      world.save(name, data);
      return world.resync(name);
    },
    hook: (path, options = undefined) => sendWebhook(world.controller.webhookUrl, WEBHOOK_SECRET, path, options),

    secret: (name) => api.get("Secret", namespace, name),
    data: async (name) => decode(await world.secret(name)),
    holds: (name, data, options = undefined) =>
      eventually(async () => {
        const actual = await world.data(name);
        if (!isDeepStrictEqual(actual, data))
          throw new Error(`Secret ${name} holds ${JSON.stringify(actual)}, not ${JSON.stringify(data)}`);
      }, options),
    createSecret: (name, data, { metadata = {}, ...rest } = {}) =>
      api.create({ kind: "Secret", metadata: { namespace, name, ...metadata }, data: encode(data), ...rest }),
    editSecret: (name, data) => api.patch("Secret", namespace, name, { data: encode(data) }),
    removeSecret: (name) => api.remove("Secret", namespace, name),
    kept: async () =>
      (await api.list("Secret", namespace, `labelSelector=${PREFIX}revision`)).sort(
        (a, b) => revisionOf(a) - revisionOf(b),
      ),
    keptRevisions: async () => (await world.kept()).map(revisionOf),
    events: async (name) =>
      (await api.list("Event", namespace)).filter(
        (each) => each.involvedObject.name === name && each.source.component === "occson-operator",
      ),

    /** Creates a workload, and waits until it has the pods that it wants, ready unless `ready` is false. */
    async deploy(name, pod, { ready = true, ...options } = {}) {
      const { kind, spec } = await api.create(workload(namespace, name, pod, options));
      await eventually(async () => {
        const { status } = await api.get(kind, namespace, name);
        const count = ready
          ? (status.availableReplicas ?? status.numberAvailable)
          : (status.replicas ?? status.currentNumberScheduled);
        return status.observedGeneration >= 1 && (count ?? 0) === (spec.replicas ?? 1);
      });
    },
    /** How often Kubernetes' own controller has rolled it since it was made. */
    async restarts(name, kind = "Deployment") {
      const { metadata } = await eventually(async () => {
        const found = await api.get(kind, namespace, name);
        return found.status.observedGeneration === found.metadata.generation && found;
      });
      if (kind === "Deployment") return Number(metadata.annotations["deployment.kubernetes.io/revision"]) - 1;
      const revisions = await api.list("ControllerRevision", namespace, `labelSelector=app=${kind}-${name}`);
      return Math.max(...revisions.map(({ revision }) => revision)) - 1;
    },
    allRestarts: async (...names) =>
      Object.fromEntries(await Promise.all(names.map(async (name) => [name, await world.restarts(name)]))),
    rolledOut: (name, revision, phase = "Complete", options = undefined) =>
      world.until(
        name,
        ({ status }) => status.rollout?.revision === revision && status.rollout.phase === phase,
        options,
      ),

    async close() {
      await Promise.all(world.controllers.map((each) => each.stop("SIGKILL")));
      closed.abort();
      for (const part of [world.kubelet, occson, proxy]) part.stop();
      api.close();
      for (const version of versions) checkStatus(version);
      if (/"level":"(error|fatal)".*met a fault|could not be read"/.test(world.output()))
        throw new Error(`The controller met a fault:\n${world.output()}`);
    },
  };
  await world.createSecret("occson", { token: TOKEN, passphrase: PASSPHRASE });
  return world;
}

const revisionOf = (secret) => Number(secret.metadata.labels[`${PREFIX}revision`]);
