/** Real etcd, kube-apiserver and kube-controller-manager on loopback. No kubelet, so no container runs. */
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse } from "yaml";
import { ROOT, runProgram, startProgram } from "../support/command.ts";
import { freePort } from "../support/ports.ts";
import { eventually } from "../support/wait.ts";
import { connect, pathOf } from "./api.ts";
import { ensurePrograms } from "./programs.ts";

const CONTROLLERS =
  "deployment,replicaset,statefulset,daemonset,garbagecollector,namespace,serviceaccount,clusterrole-aggregation,resourcequota";

/** A handle on a running control plane, from the plain data that can be passed between processes. */
export function attach(info) {
  const cluster = {
    ...info,
    info,
    api: connect(info),
    /** Writes a kubeconfig for this cluster, by default the administrator's, and returns its path. */
    writeKubeconfig({ user = { token: info.token }, namespace = "default", server = info.server } = {}) {
      const file = join(info.folder, `kubeconfig-${randomUUID().slice(0, 8)}`);
      const config = {
        apiVersion: "v1",
        kind: "Config",
        "current-context": "local",
        clusters: [{ name: "local", cluster: { server, "certificate-authority-data": btoa(info.ca) } }],
        users: [{ name: "local", user }],
        contexts: [{ name: "local", context: { cluster: "local", user: "local", namespace } }],
      };
      writeFileSync(file, JSON.stringify(config), { mode: 0o600 });
      return file;
    },
    async tokenFor(namespace, serviceAccount) {
      const path = `${pathOf("ServiceAccount", namespace, serviceAccount)}/token`;
      return (await cluster.api.call("POST", path, { spec: { expirationSeconds: 86_400 } })).status.token;
    },
    kubectl: (args, options = {}) => runTool("kubectl", args, options),
    helm: (args, options = {}) => runTool("helm", args, options),
  };
  cluster.kubeconfig = cluster.writeKubeconfig();
  const runTool = (name, args, options) =>
    runProgram(join(info.bin, name), args, {
      ...options,
      env: { HOME: info.folder, KUBECONFIG: cluster.kubeconfig, ...options.env },
    });
  return cluster;
}

/** `crds` go in before the controller manager starts, whose garbage collector is slow to notice later ones. */
export async function startControlPlane({ crds = [ourCrd()], controllers = true, apiServerArgs = [] } = {}) {
  const bin = await ensurePrograms();
  const folder = mkdtempSync(join(tmpdir(), "occson-cluster-"));
  const file = (name) => join(folder, name);
  const programs = new Map();
  const start = (name, args) => programs.set(name, startProgram(join(bin, name), args));
  const removeFolder = () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  process.on("exit", removeFolder);

  const [etcd, peer, port] = [await freePort(), await freePort(), await freePort()];
  const etcdUrl = `http://127.0.0.1:${etcd}`;
  const peerUrl = `http://127.0.0.1:${peer}`;
  start("etcd", [
    `--data-dir=${file("etcd")}`,
    `--listen-client-urls=${etcdUrl}`,
    `--advertise-client-urls=${etcdUrl}`,
    `--listen-peer-urls=${peerUrl}`,
    `--initial-advertise-peer-urls=${peerUrl}`,
    `--initial-cluster=default=${peerUrl}`,
    "--unsafe-no-fsync",
    "--log-level=error",
  ]);

  const token = randomUUID();
  writeFileSync(file("tokens.csv"), `${token},admin,admin,system:masters\n`);
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  writeFileSync(file("sa.key"), privateKey.export({ type: "sec1", format: "pem" }));
  const server = `https://127.0.0.1:${port}`;
  const readCa = () => readFileSync(file("certs/apiserver.crt"), "utf8");

  async function startApiServer() {
    start("kube-apiserver", [
      `--etcd-servers=${etcdUrl}`,
      `--secure-port=${port}`,
      "--bind-address=127.0.0.1",
      "--advertise-address=127.0.0.1",
      "--endpoint-reconciler-type=none",
      "--service-cluster-ip-range=10.0.0.0/24",
      `--cert-dir=${file("certs")}`,
      `--token-auth-file=${file("tokens.csv")}`,
      "--authorization-mode=RBAC",
      "--service-account-issuer=https://kubernetes.default.svc",
      `--service-account-key-file=${file("sa.key")}`,
      `--service-account-signing-key-file=${file("sa.key")}`,
      "--enable-admission-plugins=OwnerReferencesPermissionEnforcement",
      ...apiServerArgs,
    ]);
    const ready = async () => {
      const api = connect({ server, ca: readCa(), token });
      await api.call("GET", "/readyz").finally(api.close);
    };
    await eventually(ready, { timeout: 120_000, interval: 200 }).catch((cause) => {
      const logs = [...programs.values()].map((program) => program.output.slice(-2000)).join("\n");
      throw new Error(`The API server did not start:\n${logs}`, { cause });
    });
  }
  await startApiServer();

  const cluster = attach({ server, ca: readCa(), token, bin, folder, etcdUrl });
  for (const crd of crds) await installCrd(cluster.api, crd);
  if (controllers) {
    await addNode(cluster.api);
    start("kube-controller-manager", [
      `--kubeconfig=${cluster.kubeconfig}`,
      "--secure-port=0",
      "--leader-elect=false",
      `--controllers=${CONTROLLERS}`,
      "--kube-api-qps=500",
      "--kube-api-burst=1000",
    ]);
  }

  return Object.assign(cluster, {
    programs,
    startApiServer,
    killApiServer: () => programs.get("kube-apiserver").stop("SIGKILL"),
    async stop() {
      cluster.api.close();
      await Promise.all([...programs.values()].map((program) => program.stop("SIGKILL")));
      removeFolder();
      process.off("exit", removeFolder);
    },
  });
}

export const ourCrd = () => parse(readFileSync(join(ROOT, "crds/occsondocuments.yaml"), "utf8"));

async function installCrd(api, crd) {
  await api.create(crd);
  const version = crd.spec.versions.find((each) => each.storage).name;
  await eventually(() => api.call("GET", `/apis/${crd.spec.group}/${version}/${crd.spec.names.plural}`));
}

/** Without an untainted Node, a DaemonSet wants no pods, and any test of it passes. */
async function addNode(api) {
  await api.create({ kind: "Node", metadata: { name: "local" } });
  await api.patch("Node", undefined, "local", { spec: { taints: null } });
}
