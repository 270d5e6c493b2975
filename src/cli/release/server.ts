/** Connects a command to the server that a cluster's controller fetches from. */
import type { CredentialOptions } from "../credentials.ts";
import { messageOf } from "../document/report.ts";
import type { Cluster } from "../kubectl/cluster.ts";
import { warn } from "../plaintext.ts";
import { findRelease } from "./find.ts";
import type { ReleaseFlags } from "./flags.ts";
import { StorePod } from "./store-pod.ts";

export interface Server {
  connection: Pick<CredentialOptions, "apiUrl" | "tlsServerName" | "ca">;
  /** It is set for the chart's own store, where tokens can be made. */
  pod?: StorePod;
}

/** A URL that the user gave is taken as it is. No token from a cluster goes to the default URL on a guess. */
export async function withServer<Result>(
  cluster: Cluster,
  flags: ReleaseFlags,
  work: (server: Server) => Promise<Result>,
): Promise<Result> {
  const { apiUrl, store } = flags.apiUrlGiven
    ? { apiUrl: flags.apiUrl, store: undefined }
    : await findRelease(cluster, flags.releaseNamespace);
  if (!store) return work({ connection: { apiUrl, tlsServerName: flags.tlsServerName } });

  const pod = new StorePod(store, flags);
  const { protocol, hostname } = new URL(apiUrl);
  const { port, close } = await pod.forward();
  const connection = { apiUrl: `${protocol}//127.0.0.1:${port}`, tlsServerName: hostname, ca: store.ca };
  return work({ connection, pod }).finally(close);
}

/** The token lasts only as long as `work`, so that the cluster keeps none that may write. */
export async function withWriteToken<Result>(
  pod: StorePod,
  workspace: string,
  work: (token: string) => Promise<Result>,
): Promise<Result> {
  const token = await pod.createToken(workspace, "write", "kubectl occson");
  try {
    return await work(token);
  } finally {
    await discardToken(pod, token);
  }
}

/** The store keeps only a token's hash, so one that stays is of use to nobody, and no reason to fail. */
export function discardToken(pod: StorePod, token: string): Promise<void> {
  return pod
    .removeToken(token)
    .catch((error: unknown) => warn(`An unused token stays in "server token list". ${messageOf(error)}`));
}
