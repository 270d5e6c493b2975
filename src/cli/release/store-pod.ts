/** Reaches the chart's store through kubectl, which a plugin can count on, and which speaks both of the streaming protocols. */
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { errorCode } from "../../occson/error-code.ts";
import type { ClusterFlags } from "../kubectl/flags.ts";

/** As long as a new pod may take to get its volume and its image. */
const START_TIMEOUT = "--pod-running-timeout=2m";

interface Kubectl {
  child: ChildProcessWithoutNullStreams;
  /** Resolves with what it printed, or rejects with its complaint. */
  ended: Promise<string>;
}

export class StorePod {
  readonly #flags: string[];
  readonly #deployment: string;

  constructor({ namespace, name }: { namespace: string; name: string }, { kubeconfig, context }: ClusterFlags) {
    const given = Object.entries({ namespace, kubeconfig, context }).filter(([, value]) => value);
    this.#flags = given.map(([flag, value]) => `--${flag}=${value}`);
    this.#deployment = `deployment/${name}`;
  }

  /** Makes the workspace too, if it is new. */
  createToken(workspace: string, access: "read" | "write", label: string): Promise<string> {
    return this.#server(["token", "create", `--workspace=${workspace}`, `--access=${access}`, `--label=${label}`]);
  }

  /** The token goes by standard input, because the arguments of an exec are in the cluster's audit log. */
  async removeToken(token: string): Promise<void> {
    await this.#server(["token", "remove", "-"], token);
  }

  /** Forwards a free loopback port to the store's API, until `close`. */
  async forward(): Promise<{ port: string; close(): void }> {
    const { child, ended } = this.#kubectl("port-forward", ["--address=127.0.0.1", this.#deployment, ":api"]);
    // A terminal's signals reach kubectl too, but one that is sent to this process alone would leave it running.
    const onTerminate = (): void => {
      child.kill();
      if (process.listenerCount("SIGTERM") === 0) process.kill(process.pid, "SIGTERM");
    };
    process.once("SIGTERM", onTerminate);
    const close = (): void => {
      process.off("SIGTERM", onTerminate);
      child.kill();
    };
    const port = await new Promise<string>((resolve, reject) => {
      let printed = "";
      child.stdout.on("data", (text: string) => {
        printed += text;
        const found = /127\.0\.0\.1:(\d+) /.exec(printed)?.[1];
        if (found) resolve(found);
      });
      ended.then(() => reject(new Error("kubectl port-forward ended before it had opened a port.")), reject);
    });
    return { port, close };
  }

  #server(args: string[], input?: string): Promise<string> {
    const exec = [`--stdin=${input !== undefined}`, "--container=store", this.#deployment];
    const { child, ended } = this.#kubectl("exec", [...exec, "--", "occson-operator", "server", ...args]);
    child.stdin.on("error", () => {}).end(input);
    return ended;
  }

  #kubectl(verb: string, args: string[]): Kubectl {
    const child = spawn("kubectl", [verb, ...this.#flags, START_TIMEOUT, ...args]);
    const printed = { stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"] as const) {
      child[stream].setEncoding("utf8").on("data", (text: string) => {
        printed[stream] += text;
      });
    }
    const ended = new Promise<string>((resolve, reject) => {
      child.on("error", (error) => {
        reject(new Error(`Cannot run kubectl (${errorCode(error)}), which is needed to reach the chart's store.`));
      });
      child.on("close", (code) => {
        if (code === 0) resolve(printed.stdout.trim());
        else reject(new Error(`kubectl ${verb} to the store failed: ${printed.stderr.trim()}`));
      });
    });
    return { child, ended };
  }
}
