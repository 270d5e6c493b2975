import { Command } from "commander";
import { OPERATOR } from "../../api/names.ts";
import { RESOURCES } from "../../api/resource.ts";
import type { Spec, Status } from "../../api/types.ts";
import { Client } from "../../kube/client.ts";
import { systemClock } from "../../kube/clock.ts";
import { ApiError } from "../../kube/errors.ts";
import { type KubeObject, pathOf } from "../../kube/objects.ts";
import { Transport } from "../../kube/transport.ts";
import { connect, USER_AGENT } from "../connect.ts";
import { addClusterOptions, type ClusterFlags, KIND_PREFIX } from "./flags.ts";

export type { ClusterFlags };

export interface Resource extends KubeObject {
  spec: Spec;
  status: Status;
}

export interface Cluster {
  client: Client;
  namespace: string;
  /** Throws if there is none. */
  get(name: string): Promise<Resource>;
  patch(name: string, patch: object): Promise<Resource>;
}

/** A command with kubectl's flags for choosing a cluster and a namespace. */
export function clusterCommand(name: string, description: string): Command {
  return addClusterOptions(new Command(name).description(description));
}

export async function withCluster(flags: ClusterFlags, work: (cluster: Cluster) => Promise<void>): Promise<void> {
  const connection = await connect(flags, true);
  const transport = new Transport(connection, { clock: systemClock, userAgent: USER_AGENT });
  const client = new Client(transport, { signal: new AbortController().signal, fieldManager: `${OPERATOR}-cli` });
  const namespace = flags.namespace ?? connection.namespace;
  const path = (name: string): string => pathOf(RESOURCES, namespace, name.replace(KIND_PREFIX, ""));
  const get = async (name: string): Promise<Resource> => {
    const resource = name ? await client.get<Resource>(path(name)) : undefined;
    if (!resource) throw new Error(`there is no OccsonDocument "${name}" in the namespace ${namespace}`);
    return resource;
  };
  try {
    await work({ client, namespace, get, patch: (name, patch) => client.patch(path(name), patch) });
  } catch (error) {
    // The server's own words are safe, because calls about a Secret go through secrets.ts, which throws no ApiError.
    throw error instanceof ApiError ? new Error(error.explain()) : error;
  } finally {
    transport.close();
  }
}
