/** Finds or builds the Kubernetes programs that go.mod pins. */
import { spawn, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";

const PACKAGES = {
  "kube-apiserver": "k8s.io/kubernetes/cmd/kube-apiserver",
  etcd: "go.etcd.io/etcd/server/v3",
  "kube-controller-manager": "k8s.io/kubernetes/cmd/kube-controller-manager",
  kubectl: "k8s.io/kubernetes/cmd/kubectl",
  helm: "helm.sh/helm/v4/cmd/helm",
  kubelet: "k8s.io/kubernetes/cmd/kubelet",
  "kube-scheduler": "k8s.io/kubernetes/cmd/kube-scheduler",
  "kube-proxy": "k8s.io/kubernetes/cmd/kube-proxy",
  coredns: "./coredns",
};
const CONTROL_PLANE = ["kube-apiserver", "etcd", "kube-controller-manager", "kubectl", "helm"];
/** The real node needs the control plane's programs and four more. */
export const NODE_PROGRAMS = Object.keys(PACKAGES);
const pins = (file) => readFileSync(join(import.meta.dirname, file), "utf8");

/** The folder that holds the named programs. */
export async function ensurePrograms(env = process.env, names = CONTROL_PLANE) {
  const missingFrom = (folder) => names.filter((name) => !existsSync(join(folder, name)));
  if (env.KUBE_BIN) {
    const missing = missingFrom(env.KUBE_BIN);
    if (missing.length > 0) throw new Error(`KUBE_BIN names ${env.KUBE_BIN}, which lacks ${missing.join(", ")}.`);
    return resolve(env.KUBE_BIN);
  }

  const sources = ["go.mod", "go.sum", "coredns/main.go"].map(pins).join("");
  const key = createHash("sha256").update(sources).digest("hex").slice(0, 16);
  const folder = join(env.XDG_CACHE_HOME || join(homedir(), ".cache"), "occson-operator", `kube-${key}`);
  const missing = missingFrom(folder);
  if (missing.length === 0) return folder;

  if (spawnSync("go", ["version"], { env }).status !== 0) {
    throw new Error(
      "The local control plane is built with Go, which is not on PATH. Install Go 1.26 or later (https://go.dev/dl), " +
        `or set KUBE_BIN to a folder that holds ${names.join(", ")}.`,
    );
  }
  console.log(`Building ${missing.join(", ")} into ${folder}.`);
  console.log("This happens once. On two cores the control plane takes about ten minutes, and the node three more.");
  mkdirSync(folder, { recursive: true });
  for (const name of missing) await build(name, folder, env);
  return folder;
}

async function build(name, folder, env) {
  const [, version, major, minor] = /k8s\.io\/kubernetes (v(\d+)\.(\d+)\S*)/.exec(pins("go.mod"));
  const stamp = Object.entries({ gitVersion: version, gitMajor: major, gitMinor: minor })
    .map(([field, value]) => `-X k8s.io/component-base/version.${field}=${value}`)
    .join(" ");
  // A program gets its name only when it is whole.
  const partial = join(folder, `.${name}.${process.pid}`);
  const args = ["build", "-v", "-buildvcs=false", "-ldflags", `-s -w ${stamp}`, "-o", partial, PACKAGES[name]];
  const go = spawn("go", args, {
    cwd: import.meta.dirname,
    env: { ...env, CGO_ENABLED: "0" },
    stdio: ["ignore", "ignore", "pipe"],
  });
  const abandon = () => {
    go.kill();
    rmSync(partial, { force: true });
  };
  process.on("exit", abandon);

  let log = "";
  go.stderr.setEncoding("utf8").on("data", (text) => {
    log += text;
  });
  const started = performance.now();
  const report = (state) => {
    const seconds = Math.round((performance.now() - started) / 1000);
    console.log(`  ${name}: ${state} (${seconds} s)`);
  };
  report("started");
  const ticker = setInterval(() => report(`${log.split("\n").length - 1} packages fetched or compiled`), 15_000);
  const [code] = await once(go, "close").finally(() => clearInterval(ticker));
  if (code !== 0) throw new Error(`go could not build ${name}:\n${log.slice(-2000)}`);
  renameSync(partial, join(folder, name));
  process.off("exit", abandon);
  report("built");
}
