/** What the node's tests, its benchmark and the demo start from: a cluster that runs pods, with the chart installed. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { startNode } from "../host/node.ts";
import { attach, describeCluster } from "./cluster.ts";
import { createNamespace, installRelease, OURS, openStore } from "./release.ts";

export const RELEASE_NAMESPACE = "occson";
/** The shared release leaves resources with this label to a release of the test's own. */
export const OWN_RELEASE = "own-release";
const CRD = "occsondocuments.secrets.occson.com";

/** Adds the options that `openStage` takes to a command line. */
export const withClusterOptions = (command) =>
  command
    .option(
      "--kubeconfig <file>",
      "use this throwaway cluster, such as kind's, and not the project's own node",
      (text) =>
        // npm runs a script in the project's folder, but a path means what it did where it was typed.
        resolve(process.env.INIT_CWD ?? ".", text),
    )
    .option("--image <repository:tag>", "our image, if that cluster has not been loaded with the chart's default");

/** With `share`, a release that another run has installed is used as it is, and left in place. */
export async function openStage({ kubeconfig = undefined, image = undefined, share = false } = {}) {
  if (image && !kubeconfig) throw new Error("--image needs --kubeconfig: the project's own node can pull no image.");
  const parts = [];
  async function stop() {
    const failures = [];
    for (const part of parts.splice(0).reverse()) await part.stop().catch((error) => failures.push(error));
    if (failures.length > 0) throw failures[0];
  }
  try {
    const host = kubeconfig ? borrow(kubeconfig) : await startNode();
    parts.push(host);
    const cluster = attach({ ...(await describeCluster(host)), image: image && imageValues(image) });
    parts.push({ stop: async () => cluster.api.close() });
    if (!(share && (await hasOurRelease(cluster)))) {
      await refuseUsedCluster(cluster);
      if (kubeconfig) parts.push({ stop: () => uninstall(cluster) });
      await createNamespace(cluster, RELEASE_NAMESPACE);
      await installRelease(cluster, RELEASE_NAMESPACE, { selector: `!${OWN_RELEASE}` });
    }
    const store = await openStore(cluster, RELEASE_NAMESPACE);
    parts.push(store);
    return { cluster, store: { url: store.url, token: store.token }, stop };
  } catch (error) {
    await stop().catch(() => {});
    throw error;
  }
}

function borrow(kubeconfig) {
  const folder = mkdtempSync(join(tmpdir(), "occson-kubectl-"));
  const bin = process.env.KUBE_BIN ? resolve(process.env.KUBE_BIN) : "";
  return { kubeconfig, bin, folder, stop: async () => rmSync(folder, { recursive: true, force: true }) };
}

function imageValues(image) {
  const [, repository, tag] = /^([^@]+):([^:/]+)$/.exec(image) ?? [];
  if (!tag) throw new Error(`--image must be REPOSITORY:TAG, which ${image} is not.`);
  return { repository, tag };
}

const hasOurRelease = async ({ api }) =>
  (await api.get("Namespace", undefined, RELEASE_NAMESPACE))?.metadata.labels[OURS] !== undefined;

/** Cleaning up deletes the CRD, and every resource with it, so it must not be anyone else's. */
async function refuseUsedCluster(cluster) {
  const found = await Promise.all(
    [`namespace/${RELEASE_NAMESPACE}`, `crd/${CRD}`].map((name) =>
      cluster.kubectl(["get", name, "--ignore-not-found", "--output=name"]),
    ),
  );
  if (found.some(Boolean)) {
    throw new Error(
      `${cluster.server} already has ${found.filter(Boolean).join(" and ")}. Use a new, throwaway cluster.`,
    );
  }
}

async function uninstall(cluster) {
  await cluster.helm(["uninstall", "occson-operator", "-n", RELEASE_NAMESPACE, "--ignore-not-found"]);
  await cluster.kubectl(["delete", "namespaces", `--selector=${OURS}`, "--timeout=3m"]);
  await cluster.kubectl(["delete", "crd", CRD, "--ignore-not-found"]);
}
