/**
 * Reads kubeconfig files as kubectl does. client-node is loaded only for credential plugins: it costs memory,
 * knows no `tokenFile`, and refuses a name that two merged files share.
 */
import { readFile } from "node:fs/promises";
import type { RequestOptions } from "node:https";
import { dirname, resolve } from "node:path";
import type { KubeConfig } from "@kubernetes/client-node";
import { savedText } from "../text/mark.ts";
import type { Connection, Credentials } from "./connection.ts";

type Section = "cluster" | "user" | "context";
type Fields = Partial<Record<string, string>> & { exec?: { command: string }; "auth-provider"?: object };
type ConfigFile = { "current-context"?: string } & {
  [S in Section as `${S}s`]?: ({ name: string } & Partial<Record<Section, Fields>>)[];
};
interface Entry {
  fields: Fields;
  /** Relative paths start at the file that holds them. */
  folder: string;
}

async function readConfig(file: string): Promise<ConfigFile | undefined> {
  const bytes = await readFile(file).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT") throw new Error(`cannot read the kubeconfig ${file} (${error.code})`);
  });
  if (!bytes) return undefined;
  const text = savedText(bytes);
  try {
    return JSON.parse(text);
  } catch {
    const { parseDocument } = (await import("yaml")).default;
    const document = parseDocument(text);
    const [error] = document.errors;
    if (error) throw new Error(`the kubeconfig ${file} is not valid YAML at line ${error.linePos?.[0].line}`);
    return document.toJS() ?? {};
  }
}

/** The first file that defines a name wins, and missing files are passed over. */
export async function fromKubeconfig(files: string[], contextName?: string): Promise<Connection> {
  const configs = await Promise.all(files.map(async (file) => ({ file, config: await readConfig(file) })));
  const where = files.join(", ");
  if (configs.every(({ config }) => !config)) throw new Error(`there is no kubeconfig at ${where}`);
  const find = (section: Section, name: string | undefined): Entry => {
    for (const { file, config } of configs) {
      const entry = config?.[`${section}s`]?.find((each) => each.name === name);
      if (entry) return { fields: entry[section] ?? {}, folder: dirname(resolve(file)) };
    }
    throw new Error(`the kubeconfig ${where} has no ${name ? `${section} "${name}"` : `current ${section}`}`);
  };

  const context = find(
    "context",
    contextName ?? configs.map(({ config }) => config?.["current-context"]).find(Boolean),
  ).fields;
  const cluster = find("cluster", context.cluster);
  const user = context.user ? find("user", context.user) : { fields: {}, folder: "" };
  const { server = "", "proxy-url": proxyUrl } = cluster.fields;
  if (!/^https?:\/\//.test(server)) throw new Error(`the cluster "${context.cluster}" has no http(s) server`);
  if (proxyUrl?.startsWith("socks"))
    throw new Error(`the cluster "${context.cluster}" needs a SOCKS proxy: only HTTP proxies work`);
  if (proxyUrl && !/^https?:$/.test(URL.parse(proxyUrl)?.protocol ?? ""))
    throw new Error(`the proxy-url of the cluster "${context.cluster}" is not an http(s) URL`);

  const plugin = pluginOf(user);
  return {
    server,
    namespace: context.namespace || "default",
    servername: cluster.fields["tls-server-name"],
    insecure: Boolean(cluster.fields["insecure-skip-tls-verify"]),
    proxyUrl,
    async credentials(refused) {
      const [own, issued] = [await staticCredentials(user), await plugin?.(refused)];
      const headers = { ...issued?.headers, ...own.headers };
      return {
        headers,
        ca: await pem(cluster, "certificate-authority"),
        cert: own.cert ?? issued?.cert,
        key: own.key ?? issued?.key,
      };
    },
  };
}

async function pem({ fields, folder }: Entry, name: string): Promise<string | undefined> {
  const [data, file] = [fields[`${name}-data`], fields[name]];
  if (data) return Buffer.from(data, "base64").toString();
  return file && savedText(await readFile(resolve(folder, file)));
}

async function staticCredentials(user: Entry): Promise<Credentials> {
  const { tokenFile, token: inline, as } = user.fields;
  const token = tokenFile ? savedText(await readFile(resolve(user.folder, tokenFile))).trim() : inline;
  return {
    headers: { ...(token && { authorization: `Bearer ${token}` }), ...(as && { "impersonate-user": as }) },
    cert: await pem(user, "client-certificate"),
    key: await pem(user, "client-key"),
  };
}

/** Runs an `exec` plugin or auth provider. client-node keeps its answer until that expires. */
function pluginOf({ fields, folder }: Entry): ((refused: boolean) => Promise<Credentials>) | undefined {
  const { exec, "auth-provider": authProvider } = fields;
  if (!exec && !authProvider) return undefined;
  const command = exec?.command.includes("/") ? resolve(folder, exec.command) : exec?.command;
  // Plugins such as kubelogin read from this variable which version to answer in.
  const { apiVersion, env } = (exec ?? {}) as { apiVersion?: string; env?: object[] | null };
  const info = {
    name: "KUBERNETES_EXEC_INFO",
    value: JSON.stringify({ apiVersion, kind: "ExecCredential", spec: { interactive: false } }),
  };
  const user = { name: "user", authProvider, exec: exec && { ...exec, command, env: [...(env ?? []), info] } };

  let config: KubeConfig | undefined;
  return async (refused) => {
    if (refused || !config) {
      config = new (await import("@kubernetes/client-node/dist/config.js")).KubeConfig();
      config.loadFromClusterAndUser({ name: "cluster", server: "https://unused.invalid", skipTLSVerify: false }, user);
    }
    const options: RequestOptions & { headers: Record<string, string> } = { headers: {} };
    await config.applyToHTTPSOptions(options).catch((error: NodeJS.ErrnoException) => {
      const cause = error.code === "ENOENT" ? "was not found" : "failed: run it by hand to see why";
      throw new Error(`the kubeconfig's credential plugin ${command ?? "(auth-provider)"} ${cause}`);
    });
    const authorization = options.headers.Authorization;
    const headers: Record<string, string> = authorization ? { authorization } : {};
    return { headers, cert: options.cert?.toString(), key: options.key?.toString() };
  };
}
