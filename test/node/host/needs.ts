/** What the real node needs of the machine. */
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { engineProblem } from "../../support/image.ts";

const TOOLS = "containerd ctr runc busybox iptables conntrack ip sysctl pgrep unshare nsenter setpriv openssl tar";

const holding = (name, folders) => folders.split(delimiter).find((folder) => existsSync(join(folder, name)));

export function findProgram(name) {
  const folder = holding(name, process.env.PATH ?? "");
  return folder && join(folder, name);
}

export const findCniPlugins = () => holding("ptp", process.env.CNI_PATH ?? "/usr/lib/cni:/opt/cni/bin");

/** Why this machine cannot run the node, or undefined if it can. */
export async function nodeProblem() {
  if (process.platform !== "linux" || process.getuid() !== 0) return "the node needs root on Linux";
  if (!existsSync("/sys/fs/cgroup/memory/tasks")) return "the node needs cgroup v1";
  const missing = TOOLS.split(" ").filter((name) => !findProgram(name));
  if (missing.length > 0) return `the node needs ${missing.join(", ")} on PATH`;
  if (!findCniPlugins()) return "the node needs the CNI plugins, in /usr/lib/cni, /opt/cni/bin or CNI_PATH";
  return engineProblem();
}
