/**
 * Turns kubeconfig files into a connection, as kubectl does. client-node reads their entries. This adds what it lacks:
 * files that share a name, `tokenFile`, all of impersonation, the environment's proxy and the system's authorities.
 * Its `KubeConfig` class is left out, because that loads undici and every API of Kubernetes.
 */
import { readFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { getCACertificates } from "node:tls";
import * as entries from "@kubernetes/client-node/dist/config_types.js";
import type { ProxyChooser } from "../http/proxy.ts";
import { savedText } from "../text/mark.ts";
import type { Connection, Credentials } from "./connection.ts";
import { execPlugin, type Plugin } from "./exec-plugin.ts";
import { type Fields, fieldsOf, pem, readConfig, type Section } from "./kubeconfig-file.ts";
import { oidcProvider } from "./oidc.ts";

export interface KubeconfigOptions {
  context?: string;
  /** For a cluster with no `proxy-url`, and for an OIDC issuer. */
  proxyFor?: ProxyChooser;
  /** A person runs the command, so a plugin may talk to them. */
  attended?: boolean;
}

/** An entry as client-node reads it, with the `fields` that it was read from. */
type Entry<T> = T & { fields: Fields; file: string };

/** Relative paths start at the file that holds them. */
const pathIn = ({ file }: { file: string }, path: unknown): string | undefined =>
  path ? resolve(dirname(file), String(path)) : undefined;

/** The first file that defines a name wins, and missing files are passed over. */
export async function fromKubeconfig(files: string[], options: KubeconfigOptions = {}): Promise<Connection> {
  const configs = await Promise.all(files.map(async (file) => ({ file, config: await readConfig(file) })));
  const where = files.join(", ");
  if (configs.every(({ config }) => !config)) throw new Error(`there is no kubeconfig at ${where}`);
  const find = <T>(section: Section, name: string | undefined, read: (list: unknown[]) => T[]): Entry<T> => {
    const found = configs.find(({ config }) => config?.[`${section}s`]?.some((entry) => entry?.name === name));
    if (!name || !found)
      throw new Error(`the kubeconfig ${where} has no ${name ? `${section} "${name}"` : `current ${section}`}`);
    const fields = fieldsOf(found.config, section, name);
    try {
      return { ...(read([{ name, [section]: fields }])[0] as T), fields, file: found.file };
    } catch {
      throw new Error(`the ${section} "${name}" of the kubeconfig ${found.file} is not complete`);
    }
  };

  const current = options.context || configs.map(({ config }) => config?.["current-context"]).find(Boolean);
  const context = find("context", current, entries.newContexts);
  const cluster = find("cluster", context.cluster, entries.newClusters);
  const user = context.user ? find("user", context.user, entries.newUsers) : { name: "", fields: {}, file: "" };
  checkCluster(cluster);

  const plugin = pluginOf(user, cluster, options);
  return {
    server: cluster.server,
    namespace: context.namespace ?? "default",
    servername: cluster.tlsServerName,
    insecure: cluster.skipTLSVerify,
    proxyUrl: cluster.proxyUrl || options.proxyFor?.(new URL(cluster.server)),
    attended: options.attended,
    async credentials(refused) {
      const own = await staticCredentials(user);
      // A token makes any plugin needless, and a certificate an exec plugin.
      const issued = own.headers.authorization || (own.cert && user.exec) ? undefined : await plugin?.(refused);
      return {
        headers: { ...own.headers, ...(issued?.token && { authorization: `Bearer ${issued.token}` }) },
        ca: (await authorityOf(cluster)) ?? systemAuthorities(),
        cert: own.cert ?? issued?.cert,
        key: own.key ?? issued?.key,
      };
    },
  };
}

function checkCluster({ name, server, proxyUrl, fields }: Entry<entries.Cluster>): void {
  const isHttp = (url: string): boolean => /^https?:$/.test(URL.parse(url)?.protocol ?? "");
  if (!isHttp(server)) throw new Error(`the cluster "${name}" has no http(s) server`);
  if (proxyUrl?.startsWith("socks"))
    throw new Error(`the cluster "${name}" needs a SOCKS proxy: only HTTP proxies work`);
  if (proxyUrl && !isHttp(proxyUrl)) throw new Error(`the proxy-url of the cluster "${name}" is not an http(s) URL`);
  if (typeof (fields["insecure-skip-tls-verify"] ?? false) !== "boolean")
    throw new Error(`insecure-skip-tls-verify of the cluster "${name}" must be true or false, without quotes`);
}

const authorityOf = (cluster: Entry<entries.Cluster>): Promise<string | undefined> =>
  pem(cluster.caData, pathIn(cluster, cluster.caFile));

/** Node finds the system's where Go does, which includes `SSL_CERT_FILE` and `SSL_CERT_DIR`. */
const systemAuthorities = (): string => [...getCACertificates("default"), ...getCACertificates("system")].join("\n");

async function staticCredentials(user: Entry<entries.User>): Promise<Credentials> {
  const { fields, username, password = "" } = user;
  const tokenFile = pathIn(user, fields.tokenFile);
  const saved = tokenFile && (await readFile(tokenFile).catch((error) => (user.token ? "" : Promise.reject(error))));
  const token = (saved && savedText(saved).trim()) || user.token;
  const extra = Object.entries(fields["as-user-extra"] ?? {});
  const headers = Object.entries({
    authorization: token
      ? `Bearer ${token}`
      : username && `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`,
    "impersonate-user": user.impersonateUser,
    "impersonate-uid": fields["as-uid"],
    "impersonate-group": fields["as-groups"],
    ...Object.fromEntries(extra.map(([key, values]) => [`impersonate-extra-${encodeURIComponent(key)}`, values])),
  });
  return {
    headers: Object.fromEntries(headers.filter(([, value]) => value)) as Credentials["headers"],
    cert: await pem(user.certData, pathIn(user, user.certFile)),
    key: await pem(user.keyData, pathIn(user, user.keyFile)),
  };
}

function pluginOf(
  user: Entry<entries.User>,
  cluster: Entry<entries.Cluster>,
  { attended = false, proxyFor = () => undefined }: KubeconfigOptions,
): Plugin | undefined {
  const { name, exec, authProvider } = user;
  if (exec) {
    const command = /[/\\]/.test(exec.command) ? pathIn(user, exec.command) : exec.command;
    return execPlugin({ ...exec, command }, { fields: cluster.fields, ca: () => authorityOf(cluster) }, attended);
  }
  if (authProvider?.name === "oidc") return oidcProvider(user, proxyFor, systemAuthorities);
  if (!authProvider) return undefined;
  // kubectl has dropped the other providers, such as gcp and azure, but client-node still has them.
  return async () => {
    const config = new (await import("@kubernetes/client-node/dist/config.js")).KubeConfig();
    config.loadFromClusterAndUser(
      { name, server: "https://unused.invalid", skipTLSVerify: false },
      { name, authProvider },
    );
    const request: { headers: { Authorization?: string } } = { headers: {} };
    await config.applyToHTTPSOptions(request).catch(() => {
      throw new Error(`the kubeconfig's auth-provider ${authProvider.name} failed`);
    });
    return { token: request.headers.Authorization?.replace("Bearer ", "") };
  };
}
