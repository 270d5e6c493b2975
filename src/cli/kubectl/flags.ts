import type { Command } from "commander";

export interface ClusterFlags {
  kubeconfig?: string;
  context?: string;
  namespace?: string;
}

/** How kubectl lets one write a resource's kind before its name. */
export const KIND_PREFIX = /^(odocs?|occsondocuments?)(\.[^/]*)?\//i;

/** Adds kubectl's flags for choosing a cluster and a namespace. */
export function addClusterOptions(command: Command): Command {
  return command
    .option("-n, --namespace <name>", "the namespace (default: the context's)", (name) => name.replace(/^=/, ""))
    .option("--context <name>", "the kubeconfig's context")
    .option("--kubeconfig <file>", "the kubeconfig (default: KUBECONFIG or ~/.kube/config)");
}
