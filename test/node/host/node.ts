/** A one-node cluster with a real kubelet, in Linux namespaces of its own. It ends with this process at the latest. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parse, stringify } from "yaml";
import { ensurePrograms, NODE_PROGRAMS } from "../../cluster/programs.ts";
import { eventually } from "../../support/wait.ts";
import { runOrThrow } from "../support/cluster.ts";
import { OUR_IMAGE, saveBusybox, saveOurImage } from "./images.ts";
import { findCniPlugins, nodeProblem } from "./needs.ts";

/** Starts the node. Without `images` it can run no pod. */
export async function startNode({ images = true } = {}) {
  const problem = await nodeProblem();
  if (problem)
    throw new Error(`This machine cannot run pods: ${problem}. --kubeconfig takes a throwaway cluster instead.`);
  const bin = await ensurePrograms(process.env, NODE_PROGRAMS);
  const folder = resolve(mkdtempSync(join(tmpdir(), "occson-node-")));
  const file = (name) => join(folder, name);
  mkdirSync(file("log"));

  // In a session of its own, the supervisor survives a kill of our whole process group, and can clean up after it.
  const supervisor = spawn("bash", [join(import.meta.dirname, "supervise.sh"), folder], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
    env: { PATH: `${bin}:${process.env.PATH}`, HOME: folder, CNI_PATH: findCniPlugins() },
  });
  const ended = once(supervisor, "exit");
  let relay;
  async function stop() {
    relay?.kill();
    supervisor.stdin.end();
    await ended;
  }

  try {
    const [, built] = await Promise.all([started(folder), images && saveOurImage(file("ours.tar"))]);
    const pid = readFileSync(file("pid"), "utf8").trim();
    if (images) await loadImages(pid, folder, built);
    relay = spawn("nsenter", ["--target", pid, "--net", process.execPath, join(import.meta.dirname, "relay.ts")], {
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    });
    const config = parse(readFileSync(file("inner-kubeconfig"), "utf8"));
    config.clusters[0].cluster.server = `https://127.0.0.1:${await handPort(relay)}`;
    writeFileSync(file("kubeconfig"), stringify(config));
    return { bin, folder, pid, kubeconfig: file("kubeconfig"), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function started(folder) {
  const reached = (name) => existsSync(join(folder, name));
  await eventually(() => reached("started") || reached("failed") || !reached("log"), { timeout: 300_000 }).catch(
    () => {},
  );
  if (reached("started")) return;
  const tail = (name) => `== ${name}\n${readFileSync(join(folder, "log", name), "utf8").slice(-1500)}`;
  throw new Error(`The node did not start:\n${readdirSync(join(folder, "log")).map(tail).join("\n")}`);
}

/** Runs `ctr images …` on the node. */
export const manageImages = (pid, ...args) =>
  runOrThrow("nsenter", ["--target", pid, "--mount", "ctr", "-n", "k8s.io", "images", ...args]);

async function loadImages(pid, folder, built) {
  const ctr = (...args) => manageImages(pid, ...args);
  saveBusybox(join(folder, "busybox.tar"));
  for (const name of ["busybox.tar", "ours.tar"]) {
    await ctr("import", join(folder, name));
    rmSync(join(folder, name));
  }
  await ctr("tag", built, OUR_IMAGE);
}

/** A socket stays in the network where it was opened, whichever process holds it. */
async function handPort(relay) {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  relay.send("server", server);
  await once(relay, "message", { signal: AbortSignal.timeout(60_000) }).finally(() => server.close());
  return port;
}
