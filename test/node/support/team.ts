/** A namespace on a cluster that runs pods, and what a team does there with the commands of the docs. */
import { randomUUID } from "node:crypto";
import { pathOf } from "../../cluster/api.ts";
import { ENTRY, runCommand } from "../../support/command.ts";
import { condition, decode, dotenv, workload } from "../../support/objects.ts";
import { PASSPHRASE } from "../../support/occson.ts";
import { eventually } from "../../support/wait.ts";
import { isReady } from "./apps.ts";
import { runOrThrow } from "./cluster.ts";
import { createNamespace } from "./release.ts";

const KIND = "OccsonDocument";
/** Real pods take seconds to start, and far longer on a busy machine. */
export const PATIENT = { timeout: 240_000, interval: 250 };

export async function createTeam(cluster, store, namespace = `t-${randomUUID().slice(0, 8)}`) {
  const { api } = cluster;
  await createNamespace(cluster, namespace);
  const closed = new AbortController();
  const record = (kind) => {
    const versions = [];
    void api.watch(pathOf(kind, namespace), (_type, object) => versions.push(object), closed.signal);
    return versions;
  };

  const team = {
    cluster,
    api,
    namespace,
    /** The `url` and `token` that `save` uses. */
    store,
    /** Every version of every resource, and of every pod. */
    versions: record(KIND),
    podVersions: record("Pod"),
    kubectl: (...args) => cluster.kubectl(["-n", namespace, ...args]),
    /** Runs `kubectl occson …`, and returns its `code` and `output`. */
    occson: (...args) => runCommand([...args, "-n", namespace, "--kubeconfig", cluster.kubeconfig]),

    address: (name) => `occson://${namespace}/${name}.env`,
    /** Uploads a `.env` with `cp`. The store's webhook tells the controller. */
    save: (name, data) =>
      runOrThrow(process.execPath, [ENTRY, "cp", "--force", "--api-url", team.store.url, "-", team.address(name)], {
        input: dotenv(data),
        env: { OCCSON_ACCESS_TOKEN: team.store.token, OCCSON_PASSPHRASE: PASSPHRASE },
      }),
    /** Saves a document, makes a resource that reads it, and waits until that is Ready. */
    async synced(name, data, spec = {}, metadata = {}) {
      const stringData = { token: team.store.token, passphrase: PASSPHRASE };
      const credentials = { name: `${name}-occson` };
      await api.create({ kind: "Secret", metadata: { namespace, ...credentials }, stringData });
      await team.save(name, data);
      await api.create({
        kind: KIND,
        metadata: { namespace, name, ...metadata },
        spec: {
          accessTokenRef: credentials,
          passphraseRef: credentials,
          sources: [{ path: team.address(name) }],
          ...spec,
        },
      });
      return team.until(name, (resource) => condition(resource, "Ready")?.status === "True");
    },
    get: (name) => api.get(KIND, namespace, name),
    data: async (name) => decode(await api.get("Secret", namespace, name)),
    until: (name, holds, options = PATIENT) =>
      eventually(async () => {
        const resource = await team.get(name);
        if (await holds(resource)) return resource;
        throw new Error(`${holds} does not hold of ${JSON.stringify(resource?.status)}`);
      }, options),
    rolledOut: (name, revision, phase = "Complete") =>
      team.until(name, ({ status }) => status.rollout?.revision === revision && status.rollout.phase === phase),

    /** Creates a Deployment, and waits until its pods are ready. */
    async deploy(name, pod, spec = {}) {
      await api.create(workload(namespace, name, pod, { spec }));
      return team.settled(name);
    },
    /** A Deployment's pods, less those that are ending. */
    pods: async (name) =>
      (await api.list("Pod", namespace, `labelSelector=app=Deployment-${name}`)).filter(
        ({ metadata }) => !metadata.deletionTimestamp,
      ),
    /** Waits until a Deployment has only the pods that it wants, all ready, and returns them. */
    settled: (name) =>
      eventually(async () => {
        const { metadata, spec, status } = await api.get("Deployment", namespace, name);
        const pods = await team.pods(name);
        const counts = [status.updatedReplicas, status.replicas, pods.length, pods.filter(isReady).length];
        if (status.observedGeneration === metadata.generation && counts.every((count) => count === spec.replicas))
          return pods;
        throw new Error(`${name} has not settled: ${JSON.stringify(pods.map((pod) => pod.status.containerStatuses))}`);
      }, PATIENT),
    /** What a shell command prints in each pod of a Deployment, once that has settled. */
    inPods: async (name, command) =>
      Promise.all(
        (await team.settled(name)).map(({ metadata }) =>
          team.kubectl("exec", metadata.name, "--", "sh", "-c", command),
        ),
      ),
    close: () => closed.abort(),
  };
  return team;
}
