/** The advice that more than one command gives. */
import type { Resource } from "./cluster.ts";

/** A line that can be pasted whatever the context's namespace is. */
export const commandFor = (command: string, { metadata }: Resource): string =>
  `kubectl occson ${command} -n ${metadata.namespace} ${metadata.name}`;

/** What to check when no controller has answered for a resource. */
export const controllerChecks = ({ metadata }: Resource): string[] => [
  'Check that the controller runs, with "kubectl get pods -A -l app.kubernetes.io/name=occson-operator".',
  `Check that it serves the namespace ${metadata.namespace} and this resource's labels: see the chart's watchNamespaces, selector and shards, or the flags --namespace and --selector.`,
];
