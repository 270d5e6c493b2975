/** The steps of docs/self-hosting.md, in the chart's own image, which has no shell. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { parse } from "yaml";
import { ROOT } from "../support/command.ts";
import { runOrThrow } from "./support/cluster.ts";
import { test } from "./support/test.ts";

const STORE = "deploy/occson-operator-store";
const [, DOCUMENTED_POD] = /```yaml\n(# restore\.yaml.*?)```/s.exec(
  readFileSync(`${ROOT}docs/self-hosting.md`, "utf8"),
);

test.concurrent("a backup is restored into the running store, and over a damaged database", async ({
  team,
  release,
}) => {
  const { cluster, namespace } = team;
  // With no polls, only the restore's own webhook can bring the old content back.
  await team.synced("shop", { A: "backed up" }, { refreshInterval: "0" }, release.metadata);
  const file = join(cluster.folder, `${namespace}.db`);
  const redirected = '"$0" -n "$1" exec "$2" -- occson-operator server backup --to - > "$3"';
  const env = { HOME: cluster.folder, KUBECONFIG: cluster.kubeconfig };
  await runOrThrow("sh", ["-c", redirected, join(cluster.bin, "kubectl"), namespace, STORE, file], { env });
  const backup = readFileSync(file);
  const holds = (A) => team.until("shop", async () => (await team.data("shop")).A === A);

  await team.save("shop", { A: "a mistake" });
  await holds("a mistake");
  await expect(release.manage(["restore", "--from", "-"], backup.subarray(0, -100))).rejects.toThrow("cut short");
  await release.manage(["restore", "--from", "-"], backup);
  await holds("backed up");

  const inNode = (target, ...script) => team.kubectl("exec", target, "--", "node", ...script);
  const kept = async () =>
    (await inNode(STORE, "-p", "fs.readdirSync('/data').join()")).match(/store\.db\.replaced-\w+/g);
  const [replaced] = await kept();
  await inNode(STORE, "-e", "fs.rmSync(process.argv[1])", `/data/${replaced}`);
  expect(await kept()).toBeNull();

  const image = await team.kubectl("get", STORE, "--output=jsonpath={.spec.template.spec.containers[0].image}");
  const pod = parse(DOCUMENTED_POD.replace("IMAGE", image));
  await team.kubectl("scale", STORE, "--replicas", "0");
  await team.kubectl("wait", "--for=delete", "pod", "--selector=app.kubernetes.io/component=store", "--timeout=4m");
  await team.api.create({ ...pod, metadata: { ...pod.metadata, namespace } });
  await team.kubectl("wait", "--for=condition=Ready", "pod/restore", "--timeout=4m");
  await inNode("restore", "-e", "fs.truncateSync('/data/store.db', 5000)");
  const restore = ["occson-operator", "server", "restore", "--db", "/data/store.db", "--from", "-"];
  await cluster.kubectl(["-n", namespace, "exec", "-i", "restore", "--", ...restore], backup);
  await team.kubectl("delete", "pod", "restore");
  await team.kubectl("scale", STORE, "--replicas", "1");
  await team.kubectl("rollout", "status", STORE, "--timeout=4m");
  await release.reconnect();
  await team.save("shop", { A: "after" });
  await holds("after");
  expect(await release.manage(["change", "list"])).toMatch(/updated .* version 2$/m);
});
