/** The names that only a kubeconfig or a cluster knows. Whatever goes wrong, there are simply none. */
import { homedir } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { OPERATOR } from "../../api/names.ts";
import { RESOURCES } from "../../api/resource.ts";
import { Client } from "../../kube/client.ts";
import { systemClock } from "../../kube/clock.ts";
import { readConfig } from "../../kube/kubeconfig-file.ts";
import { type KubeObject, pathOf } from "../../kube/objects.ts";
import { Transport } from "../../kube/transport.ts";
import { connect, kubeconfigFiles, USER_AGENT } from "../connect.ts";
import type { ClusterFlags } from "../kubectl/cluster.ts";

/** The shell takes no keys while it waits. This leaves a cloud's credential plugin the time that it usually needs. */
const DEADLINE_MS = 3000;

/** The shell has not expanded the line yet. */
const expanded = (file: string | undefined): string | undefined => file?.replace(/^~(?=\/)/, homedir);

export async function contextNames({ kubeconfig }: ClusterFlags): Promise<string[]> {
  const configs = kubeconfigFiles(expanded(kubeconfig)).map(readConfig);
  return Promise.all(configs)
    .then((all) => [...new Set(all.flatMap((config) => config?.contexts?.map(({ name }) => String(name)) ?? []))])
    .catch(() => []);
}

export const namespaceNames = (flags: ClusterFlags): Promise<string[]> => namesAt(flags, () => "/api/v1/namespaces");

export const resourceNames = (flags: ClusterFlags): Promise<string[]> =>
  namesAt(flags, (namespace) => pathOf(RESOURCES, flags.namespace ?? namespace));

function namesAt({ kubeconfig, context }: ClusterFlags, path: (namespace: string) => string): Promise<string[]> {
  const list = async (): Promise<string[]> => {
    // Nobody attends, so that a credential plugin asks no question in the middle of the line.
    const connection = await connect({ kubeconfig: expanded(kubeconfig), context });
    const transport = new Transport(connection, { clock: systemClock, userAgent: USER_AGENT });
    const client = new Client(transport, { signal: AbortSignal.timeout(DEADLINE_MS), fieldManager: OPERATOR });
    const names: string[] = [];
    await client
      .list<KubeObject>(path(connection.namespace), { metadataOnly: true }, (items) => {
        names.push(...items.map(({ metadata }) => metadata.name));
      })
      .finally(() => transport.close());
    return names;
  };
  return Promise.race([list().catch(() => []), sleep(DEADLINE_MS, [])]);
}
