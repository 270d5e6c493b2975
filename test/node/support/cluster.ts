/** A cluster that runs pods: the project's own node, or a throwaway one that a kubeconfig names. */
import { join } from "node:path";
import { connect } from "../../cluster/api.ts";
import { ROOT, runProgram, startProgram } from "../../support/command.ts";

/** Returns what the program printed, and throws that if it fails. */
export async function runOrThrow(file, args, options = {}) {
  const { code, stdout, output } = await runProgram(file, args, options);
  if (code !== 0) throw new Error(`${[file, ...args].join(" ")} ended with ${code}:\n${output}`);
  return stdout.trim();
}

/** Reads the kubeconfig's current context into the plain data that `attach` takes. An empty `bin` means PATH. */
export async function describeCluster({ kubeconfig, bin, folder }) {
  const view = ["config", "view", "--minify", "--flatten", "--output", "json", "--kubeconfig", kubeconfig];
  const { clusters, users } = JSON.parse(await runOrThrow(join(bin, "kubectl"), view, { env: { HOME: folder } }));
  const [{ cluster }] = clusters;
  const { user } = users?.[0] ?? {};
  const pem = (data) => data && atob(data);
  if (!user?.token && !user?.["client-key-data"]) {
    throw new Error(`The user in ${kubeconfig} must have a token or a client certificate, as kind's has.`);
  }
  return {
    kubeconfig,
    bin,
    folder,
    server: cluster.server,
    ca: pem(cluster["certificate-authority-data"]),
    token: user.token,
    cert: pem(user["client-certificate-data"]),
    key: pem(user["client-key-data"]),
  };
}

/** `kubectl` and `helm` return what the tool printed, and throw if it fails. */
export function attach(info) {
  const options = (input = undefined) => ({
    input,
    cwd: ROOT,
    env: { HOME: info.folder, KUBECONFIG: info.kubeconfig },
  });
  return {
    ...info,
    info,
    api: connect(info),
    kubectl: (args, input = undefined) => runOrThrow(join(info.bin, "kubectl"), args, options(input)),
    helm: (args, input = undefined) => runOrThrow(join(info.bin, "helm"), args, options(input)),
    startKubectl: (args) => startProgram(join(info.bin, "kubectl"), args, options()),
  };
}
