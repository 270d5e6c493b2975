/** Runs a kubeconfig's `exec` plugin. client-node keeps its answer until that expires, but gives it no terminal. */
import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";
import { PassThrough } from "node:stream";
import { isatty } from "node:tty";
import type { ExecAuth } from "@kubernetes/client-node/dist/exec_auth.js";
import type { Fields } from "./kubeconfig-file.ts";

/** Issues credentials. `refused` says that the last ones got a 401. */
export type Plugin = (refused: boolean) => Promise<{ token?: string; cert?: string; key?: string }>;

interface Exec {
  command: string;
  apiVersion?: string;
  env?: object[] | null;
  installHint?: string;
  interactiveMode?: "Never" | "IfAvailable" | "Always";
  provideClusterInfo?: boolean;
}

interface Cluster {
  fields: Fields;
  ca(): Promise<string | undefined>;
}

/** Only a person sees the plugin's standard error. A controller's log must not, since it may hold a token. */
export function execPlugin(exec: Exec, cluster: Cluster, attended: boolean): Plugin {
  const interactive = attended && exec.interactiveMode !== "Never" && isatty(0);
  const failure = (cause: string): Error => new Error(`the kubeconfig's credential plugin ${exec.command} ${cause}`);
  let auth: ExecAuth | undefined;
  let child: ChildProcess | undefined;

  const execFn = (command: string, args: string[] | null, options: SpawnOptions): ChildProcess => {
    const stdio: SpawnOptions["stdio"] = [interactive ? "inherit" : "ignore", "pipe", attended ? "inherit" : "ignore"];
    child = spawn(command, args ?? [], { ...options, stdio });
    // client-node expects a stream here.
    return Object.assign(child, { stderr: new PassThrough() });
  };

  return async (refused) => {
    if (exec.interactiveMode === "Always" && !interactive) throw failure("needs a terminal on standard input");
    if (refused || !auth) {
      auth = new (await import("@kubernetes/client-node/dist/exec_auth.js")).ExecAuth();
      Object.assign(auth, { execFn });
    }
    const spec = { cluster: exec.provideClusterInfo ? await describe(cluster) : undefined, interactive };
    const value = JSON.stringify({ kind: "ExecCredential", apiVersion: exec.apiVersion, spec });
    const user = {
      name: "user",
      exec: { ...exec, env: [...(exec.env ?? []), { name: "KUBERNETES_EXEC_INFO", value }] },
    };
    const issued: { headers: { Authorization?: string }; cert?: string; key?: string } = { headers: {} };
    // client-node's errors may quote what the plugin printed.
    await auth.applyAuthentication(user, issued).catch(({ code }: NodeJS.ErrnoException) => {
      if (code === "ENOENT") throw failure(`was not found${exec.installHint ? `\n${exec.installHint}` : ""}`);
      if (code) throw failure(`could not be started (${code})`);
      if (child?.exitCode === 0) return;
      const end = child?.signalCode ?? `exit code ${child?.exitCode}`;
      throw failure(`failed with ${end}${attended ? "" : ": run it by hand to see why"}`);
    });
    const { headers, cert, key } = issued;
    if (headers.Authorization || (cert && key))
      return { token: headers.Authorization?.replace("Bearer ", ""), cert, key };
    auth = undefined;
    throw failure("printed no ExecCredential with a token, or with a certificate and its key");
  };
}

/** What `provideClusterInfo` asks for. */
async function describe({ fields, ca }: Cluster): Promise<object> {
  const names = ["server", "tls-server-name", "insecure-skip-tls-verify", "proxy-url", "disable-compression"];
  const extensions = (fields.extensions ?? []) as { name: string; extension: unknown }[];
  const authority = await ca();
  return {
    ...Object.fromEntries(names.map((name) => [name, fields[name] || undefined])),
    "certificate-authority-data": authority && Buffer.from(authority).toString("base64"),
    config: extensions.find(({ name }) => name === "client.authentication.k8s.io/exec")?.extension ?? null,
  };
}
