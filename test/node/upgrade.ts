/** Upgrades from an earlier commit on the project's own node, in the middle of a rollout. It needs the repository's history. */
import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { CHART } from "../cluster/chart.ts";
import { ROOT } from "../support/command.ts";
import { checkStatus } from "../support/status-rules.ts";
import { eventually } from "../support/wait.ts";
import { saveOurImage } from "./host/images.ts";
import { manageImages, startNode } from "./host/node.ts";
import { app } from "./support/apps.ts";
import { attach, describeCluster, runOrThrow } from "./support/cluster.ts";
import { createNamespace, manageStore, openStore, WORKSPACE } from "./support/release.ts";
import { createTeam, PATIENT } from "./support/team.ts";

const NAMESPACE = "occson";
const READERS = ["a", "b", "c"];
const [commit] = new Command("npm run test:upgrade --").argument("<commit>", "the release to start from").parse().args;

/** Installs that commit's chart and image, and adds the store's webhook by hand. */
async function installEarlier(node, cluster) {
  const source = join(node.folder, "earlier");
  mkdirSync(source);
  await runOrThrow("git", ["archive", `--output=${source}.tar`, "--end-of-options", commit], { cwd: ROOT });
  await runOrThrow("tar", ["-xf", `${source}.tar`, "-C", source]);
  const built = await saveOurImage(`${source}.tar`, source);
  await manageImages(node.pid, "import", `${source}.tar`);
  await manageImages(node.pid, "tag", built, "docker.io/library/occson-operator:earlier");

  await createNamespace(cluster, NAMESPACE);
  const chart = join(source, "charts/occson-operator");
  const values = ["--set=image.tag=earlier", "--set=store.enabled=true"];
  await cluster.helm(["install", "occson-operator", chart, "-n", NAMESPACE, ...values, "--wait"]);
  const url = `http://occson-operator-webhook.${NAMESPACE}.svc/webhook`;
  const secret = await manageStore(cluster, NAMESPACE, ["webhook", "add", "--workspace", WORKSPACE, "--url", url]);
  const kubectl = (...args) => cluster.kubectl(["-n", NAMESPACE, ...args]);
  await kubectl("create", "secret", "generic", "occson-operator-webhook", `--from-literal=webhook-secret=${secret}`);
  await kubectl("annotate", "pods", "--selector=app.kubernetes.io/component=controller", "mount=now");
}

async function upgradeDuringRollout(team, reconnect) {
  const { cluster } = team;
  const rollouts = async () => {
    const all = await team.api.list("Deployment", team.namespace);
    const count = ({ metadata }) => [metadata.name, metadata.annotations["deployment.kubernetes.io/revision"] - 1];
    return Object.fromEntries(all.map(count));
  };
  const states = ({ status }) => status.rollout?.workloads.map(({ state }) => state).join();
  const values = async () => (await Promise.all(READERS.map((name) => team.inPods(name, 'echo "$VALUE"')))).flat();
  const spec = { refreshInterval: "0", rollout: { auto: true, maxParallel: 1 } };
  await team.synced("shop", { VALUE: "one" }, spec);
  await team.synced("calm", { VALUE: "calm" }, spec);
  // The new pod of b stays unready until it is let go, which holds the rollout open.
  const held = '[ "$VALUE" != two ] || [ -e /dev/shm/go ]';
  await Promise.all(
    READERS.map((name) => team.deploy(name, app({ envFrom: ["shop"], ready: name === "b" ? held : ":" }))),
  );
  await team.deploy("bystander", app({ envFrom: ["calm"] }));
  await team.save("shop", { VALUE: "two" });
  await team.until("shop", (it) => states(it) === "Healthy,Progressing,Pending");
  const untouched = async () => ({
    pods: [...(await team.pods("a")), ...(await team.pods("bystander"))].map(({ metadata }) => metadata.uid),
    secrets: await Promise.all(["shop", "calm"].map(team.data)),
  });
  await team.settled("a");
  const before = await untouched();

  console.log("Upgrading, with a restarted, b restarting and c waiting for its turn.");
  const upgrade = ["upgrade", "occson-operator", CHART, "-n", NAMESPACE, "--reset-then-reuse-values"];
  await cluster.helm([...upgrade, "--set=image.tag=", "--wait"]);
  const images = ["-n", NAMESPACE, "get", "pods", "--output=jsonpath={.items[*].spec.containers[0].image}"];
  await eventually(async () => !(await cluster.kubectl(images)).includes(":earlier"), PATIENT);
  await reconnect();
  assert.equal((await team.occson("sync", "calm")).code, 0);
  await team.occson("sync", "shop", "--no-wait");
  // A new leader watches a's pod for `healthyFor` itself before it calls that healthy again.
  await team.until("shop", (it) => it.status.lastHandledRequest && states(it) === "Healthy,Progressing,Pending");
  assert.deepEqual(await rollouts(), { a: 1, b: 1, bystander: 0, c: 0 });

  for (const { metadata } of await team.pods("b"))
    await team.kubectl("exec", metadata.name, "--", "touch", "/dev/shm/go");
  await team.rolledOut("shop", 2);
  assert.deepEqual(await values(), ["two", "two", "two"]);
  assert.deepEqual(await rollouts(), { a: 1, b: 1, bystander: 0, c: 1 });
  assert.deepEqual(await untouched(), before);
  console.log("The rollout ended, with one restart of each reader and none of the bystander.");

  assert.equal((await team.occson("rollback", "shop", "--to", "1")).code, 0);
  assert.deepEqual(await values(), ["one", "one", "one"]);
  console.log("A revision that the earlier release kept was served again.");

  const [byHand] = JSON.parse(
    await manageStore(cluster, NAMESPACE, ["webhook", "list", "--workspace", WORKSPACE, "-o", "json"]),
  );
  for (const VALUE of ["with both webhooks", "with the chart's alone"]) {
    await team.save("calm", { VALUE: `"${VALUE}"` });
    await team.until("calm", async () => (await team.data("calm")).VALUE === VALUE);
    await manageStore(cluster, NAMESPACE, ["webhook", "disable", byHand.id]);
  }
  console.log("The migrated store takes saves, and announces them without the webhook that was added by hand.");
  for (const version of team.versions.filter(({ status }) => status)) checkStatus(version);
}

await using started = new AsyncDisposableStack();
const node = started.adopt(await startNode(), (it) => it.stop());
const cluster = started.adopt(attach(await describeCluster(node)), (it) => it.api.close());
const connect = async () => started.adopt(await openStore(cluster, NAMESPACE), (it) => it.stop());
await installEarlier(node, cluster);
const team = started.adopt(await createTeam(cluster, await connect()), (it) => it.close());
// The token of the earlier release stays in use.
await upgradeDuringRollout(team, async () => {
  team.store = { ...team.store, url: (await connect()).url };
});
console.log("Every check held.");
