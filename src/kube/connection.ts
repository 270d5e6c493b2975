import { readFile } from "node:fs/promises";
import { isIPv6 } from "node:net";
import { join } from "node:path";

export interface Credentials {
  headers: Record<string, string | string[]>;
  /** PEM. */
  ca?: string;
  cert?: string;
  key?: string;
}

/** Where the API server is, and how to prove who we are. */
export interface Connection {
  server: string;
  /** The pod's or the context's. */
  namespace: string;
  servername?: string;
  insecure?: boolean;
  proxyUrl?: string;
  /** A person runs the command, and may take their time to log in. */
  attended?: boolean;
  /** Reads them afresh, so rotated files are noticed. `refused` says that the last ones got a 401. */
  credentials(refused: boolean): Promise<Credentials>;
}

const SERVICE_ACCOUNT = "/var/run/secrets/kubernetes.io/serviceaccount";

export async function inCluster(host: string, port: string, folder: string = SERVICE_ACCOUNT): Promise<Connection> {
  const read = async (name: string): Promise<string> => (await readFile(join(folder, name), "utf8")).trim();
  return {
    server: `https://${isIPv6(host) ? `[${host}]` : host}:${port}`,
    namespace: await read("namespace"),
    credentials: async () => ({
      headers: { authorization: `Bearer ${await read("token")}` },
      ca: await read("ca.crt"),
    }),
  };
}
