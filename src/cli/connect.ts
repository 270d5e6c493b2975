import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import manifest from "../../package.json" with { type: "json" };
import { proxyChooser } from "../http/proxy.ts";
import { type Connection, inCluster } from "../kube/connection.ts";
import { fromKubeconfig } from "../kube/kubeconfig.ts";

export const USER_AGENT = `${manifest.name}/${manifest.version}`;

/** The flag, then KUBECONFIG, then `~/.kube/config`, then the pod's service account: kubectl's order. */
export function connect(
  { kubeconfig, context }: { kubeconfig?: string; context?: string },
  attended = false,
): Promise<Connection> {
  const { KUBERNETES_SERVICE_HOST: host, KUBERNETES_SERVICE_PORT: port = "443" } = process.env;
  const named = namedFiles(kubeconfig);
  // In a pod, the proxy is meant for Occson alone.
  const options = { context, attended, proxyFor: host ? undefined : kubectlProxy };
  if (named.length > 0) return fromKubeconfig(named, options);
  const usual = usualFile();
  return host && !existsSync(usual) ? inCluster(host, port) : fromKubeconfig([usual], options);
}

/** The files that `connect` reads, unless it takes the pod's service account. */
export function kubeconfigFiles(kubeconfig: string | undefined): string[] {
  const named = namedFiles(kubeconfig);
  return named.length > 0 ? named : [usualFile()];
}

const namedFiles = (kubeconfig: string | undefined): string[] =>
  kubeconfig ? [kubeconfig] : (process.env.KUBECONFIG ?? "").split(delimiter).filter(Boolean);

const usualFile = (): string => join(home(), ".kube", "config");

/** kubectl prefers the variables in upper case, where our other calls prefer those in lower case. */
function kubectlProxy(server: URL): string | undefined {
  const names = [server.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY", "NO_PROXY"];
  const values = names.map((name) => [name, process.env[name] || process.env[name.toLowerCase()]]);
  return proxyChooser(Object.fromEntries(values))(server);
}

/** A container's numeric user may have no home. */
function home(): string {
  try {
    return homedir();
  } catch {
    return "/";
  }
}
