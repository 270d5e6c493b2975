/** The project's own node keeps to itself. These start a second one, which runs no pods. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { expect, test } from "vitest";
import { runProgram } from "../support/command.ts";
import { eventually } from "../support/wait.ts";
import { attach, describeCluster, runOrThrow } from "./support/cluster.ts";

const SETTINGS =
  "vm.overcommit_memory vm.panic_on_oom kernel.panic kernel.panic_on_oops kernel.hostname net.ipv4.ip_forward";
const START = `
  const { startNode } = await import(${JSON.stringify(import.meta.resolve("./host/node.ts"))});
  console.log(JSON.stringify(await startNode({ images: false })));`;

const describeMachine = () =>
  Promise.all([
    runOrThrow("sysctl", [...SETTINGS.split(" "), "net.netfilter.nf_conntrack_max", "--ignore"]),
    runOrThrow("ip", ["-brief", "link"]),
    runOrThrow("ip", ["route"]),
    runOrThrow("iptables", ["--table", "nat", "--list-rules"]),
    ...["/var/lib/kubelet", "/var/lib/etcd", "/var/log/pods", "/etc/cni", "/opt/containerd", "/run/cni"].map(
      existsSync,
    ),
  ]);

function networkOf(pid) {
  try {
    return readlinkSync(`/proc/${pid}/ns/net`);
  } catch {
    return undefined;
  }
}

test("the node changes nothing of the machine, has no route out, and is gone after a kill", async ({
  onTestFinished,
}) => {
  const before = await describeMachine();
  const owner = spawn(process.execPath, ["--input-type=module", "--eval", START], {
    detached: true,
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => owner.kill("SIGKILL"));
  const { value: line } = await createInterface({ input: owner.stdout })[Symbol.asyncIterator]().next();
  const node = JSON.parse(line);
  const inside = (...args) => runProgram("nsenter", ["--target", node.pid, "--net", ...args]);
  const { api } = attach(await describeCluster(node));
  expect(await api.list("Node").finally(api.close)).toHaveLength(1);
  await eventually(async () => (await inside("iptables", "-t", "nat", "-S")).stdout.includes("KUBE-SERVICES"));
  expect(await describeMachine()).toEqual(before);

  expect((await inside("ip", "-brief", "link")).stdout).not.toMatch(/^(?!lo |node0 )\S+ +UP/m);
  expect((await inside("ip", "route")).stdout).toMatch(/^10\.96\.0\.0\/16 dev node0 .*\n$/);
  const server = createServer((socket) => socket.end());
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close());
  const knock = ["bash", "-c", `: </dev/tcp/127.0.0.1/${server.address().port}`];
  expect((await runProgram("env", knock)).code).toBe(0);
  expect((await inside(...knock)).stderr).toContain("Connection refused");

  const members = readdirSync("/proc").filter((pid) => networkOf(pid) === networkOf(node.pid));
  const init = await runOrThrow("pgrep", ["--parent", node.pid]);
  const groups = [...readFileSync(`/proc/${init}/cgroup`, "utf8").matchAll(/^\d+:(.+):(.*occson-node-\d+)$/gm)].map(
    ([, controllers, path]) => `/sys/fs/cgroup/${controllers}${path}`,
  );
  expect(members.length).toBeGreaterThan(8);
  expect(groups.filter(existsSync).length).toBeGreaterThan(4);

  process.kill(-owner.pid, "SIGKILL");
  await eventually(() => expect([node.folder, ...groups].filter(existsSync)).toEqual([]));
  await eventually(() => expect(members.filter(networkOf)).toEqual([]));
  expect(await describeMachine()).toEqual(before);
});
