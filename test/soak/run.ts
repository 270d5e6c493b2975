import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathOf } from "../cluster/api.ts";
import { applyCanaryPolicy } from "../cluster/canary-policy.ts";
import { installRights, leaseOf } from "../cluster/chart.ts";
import { startControlPlane } from "../cluster/control-plane.ts";
import { startKubelet } from "../cluster/kubelet.ts";
import { startProxy } from "../cluster/proxy.ts";
import { sendWebhook, startOccson } from "../support/occson.ts";
import { seeded } from "../support/random.ts";
import { eventually } from "../support/wait.ts";
import { startWitness } from "../support/witness.ts";
import { allCurrent, falseAlarms, flatness, leaks, wholeAndInOrder } from "./checks.ts";
import { createEstate, PLANTED } from "./estate.ts";
import { createFaults } from "./faults.ts";
import { ADDED_KEY, startPolicies } from "./policies.ts";
import { startReplicas } from "./replicas.ts";
import { startUnrulyDay } from "./unruly-day.ts";

const NAMESPACE = "soak";
const UNRULY = "unruly";
const WEBHOOK_SECRET = `${PLANTED}-webhook`;
const SAMPLE_MS = 5000;
/** From this length on, a run also checks that the leader stays flat. */
const LONG_S = 600;

/** The seed fixes each stream of choices. How they interleave with real processes differs from run to run. */
export async function soak({
  seed,
  seconds,
  resources,
  strategy,
  entry = undefined,
  recoverySeconds = 300,
  log = () => {},
}) {
  // With no watch cache, a compaction of etcd is what expires a watch.
  const cluster = await startControlPlane({ apiServerArgs: ["--watch-cache=false"] });
  const cleanUps = [() => cluster.stop()];
  try {
    const stage = await setStage(cluster, { seed, seconds, resources, strategy, entry }, cleanUps);
    const policies = await startPolicies({ cluster, namespace: NAMESPACE, episodeMs: seconds >= LONG_S ? 9000 : 1500 });
    cleanUps.push(policies.stop);
    log(`${resources} resources are in step. The faults begin, for ${seconds} s.`);
    const { episodes, changes, samples } = await storm({ ...stage, policies }, { seed, seconds, log });
    log("The faults have ended.");
    return {
      episodes,
      changes,
      admission: policies.met,
      ...(await judge(stage, { samples: seconds >= LONG_S && samples, recoverySeconds })),
    };
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}

async function setStage(cluster, { seed, seconds, resources, strategy, entry }, cleanUps) {
  const { api } = cluster;
  for (const name of [NAMESPACE, UNRULY]) {
    await api.create({ kind: "Namespace", metadata: { name } });
    if (strategy === "Canary") await applyCanaryPolicy(cluster, name);
  }
  const [token, proxy, occson] = await Promise.all([
    installRights(cluster, NAMESPACE),
    startProxy(cluster),
    startOccson(),
  ]);
  const secretFile = join(cluster.folder, "webhook-secret");
  writeFileSync(secretFile, WEBHOOK_SECRET);
  const replicas = startReplicas({
    entry,
    kubeconfig: cluster.writeKubeconfig({ user: { token }, namespace: NAMESPACE, server: proxy.url }),
    apiUrl: occson.url,
    args: [
      "--leader-elect",
      "--leader-election-id",
      leaseOf(NAMESPACE),
      "--webhook-secret-file",
      secretFile,
      "--watch-silence",
      "5s",
      "--log-level",
      "debug",
    ],
  });
  const [kubelet, stopped] = [startKubelet(api), new AbortController()];
  const witness = startWitness(api, NAMESPACE, kubelet, { foreignKey: ADDED_KEY });
  cleanUps.push(proxy.stop, occson.stop, kubelet.stop, witness.stop, () => stopped.abort(), replicas.stop);

  const seen = new Set();
  for (const kind of ["OccsonDocument", "Event"]) {
    const scan = (_type, object) => {
      for (const problem of [...leaks({ [kind]: JSON.stringify(object) }), ...falseAlarms(object)]) seen.add(problem);
    };
    void api.watch(pathOf(kind, NAMESPACE), scan, stopped.signal);
  }

  // A webhook is lost, sent once or sent twice, each time after a delay of its own, to any replica.
  const post = seeded(seed + 1);
  const announce = (path) => {
    for (let copies = post.pick([0, 1, 1, 1, 2]); copies > 0; copies--) {
      const send = () => sendWebhook(post.pick(replicas.running()).webhookUrl, WEBHOOK_SECRET, path);
      sleep(post.pick([0, 0, 100, 2000]))
        .then(send)
        .catch(() => {});
    }
  };
  const interval = seconds >= LONG_S ? "20s" : "3s";
  const estate = createEstate({
    api,
    namespace: NAMESPACE,
    occson,
    random: seeded(seed),
    count: resources,
    interval,
    strategy,
    announce,
  });
  await estate.createResources();
  await eventually(async () => (await allCurrent(api, NAMESPACE, estate)).length === 0, {
    timeout: 120_000,
    interval: 500,
  });
  await estate.createWorkloads();
  const day = await startUnrulyDay({
    cluster,
    namespace: UNRULY,
    occson,
    kubelet,
    announce,
    rollout: { strategy },
    random: seeded(seed + 6),
  });
  cleanUps.push(day.witness.stop);
  return { cluster, proxy, occson, replicas, witness, estate, day, seen };
}

async function storm(stage, { seed, seconds, log }) {
  const { estate, day, replicas, proxy, occson } = stage;
  const long = seconds >= LONG_S;
  const started = performance.now();
  const elapsed = () => (performance.now() - started) / 1000;
  const episodeMs = long ? 4000 : 1500;
  const faults = createFaults({ ...stage, random: seeded(seed + 2), episodeMs });
  const result = { episodes: {}, changes: 0, samples: [] };

  /** Goes through all of a group in shuffled rounds, and always finishes the first. */
  const inflict = async (group, random, untilS, restMs) => {
    for (let round = 0; round === 0 || elapsed() < untilS; round++) {
      for (const [name, fault] of random.shuffle(group)) {
        if (round > 0 && elapsed() >= untilS) return;
        await sleep(restMs);
        result.episodes[name] = (result.episodes[name] ?? 0) + 1;
        await fault();
      }
    }
  };
  let raging = true;
  const repeat = async (everyMs, action) => {
    while (raging) await Promise.all([action().catch(() => {}), sleep(everyMs)]);
  };
  const acts = [];
  const background = [
    repeat(500, () => {
      if (acts.length === 0) acts.push(...day.round());
      return day.step(acts.shift());
    }),
    repeat(long ? 200 : 100, () => estate.change().then(() => result.changes++)),
    repeat(SAMPLE_MS, async () => {
      proxy.calls.length = 0;
      occson.requests.length = 0;
      const sample = await replicas.sample();
      if (sample) result.samples.push({ ...sample, at: performance.now() });
    }),
    repeat(
      1000,
      async () =>
        Math.floor(elapsed()) % 60 === 59 &&
        log(`${Math.round(elapsed())} s: ${result.changes} changes, ${JSON.stringify(result.samples.at(-1))}`),
    ),
  ];
  try {
    await Promise.all([
      inflict(faults.occsonFaults, seeded(seed + 3), seconds, episodeMs),
      inflict(faults.connectionFaults, seeded(seed + 4), seconds, episodeMs),
      inflict(stage.policies.faults, seeded(seed + 7), seconds, episodeMs),
      // Growth shows only in a process that lives on, so these end after the first third.
      inflict(faults.processFaults, seeded(seed + 5), seconds / 3, long ? 20_000 : 4000),
    ]);
  } finally {
    raging = false;
    await Promise.all(background);
  }
  return result;
}

async function judge({ cluster: { api }, replicas, witness, estate, day, seen }, { samples, recoverySeconds }) {
  const ended = performance.now();
  await estate.finish();
  await day.finish();
  let behind = [];
  const recovered = async () => {
    behind = [...(await allCurrent(api, NAMESPACE, estate)), ...witness.missed(), ...(await day.behind())];
    return behind.length === 0;
  };
  await eventually(recovered, { timeout: recoverySeconds * 1000, interval: 1000 }).catch(
    (error) => behind.length > 0 || behind.push(error.message),
  );
  const recoveredInS = Math.round((performance.now() - ended) / 1000);

  const logs = replicas.all.map(({ output }) => output).join("");
  const metadata = [...(await api.list("Secret", NAMESPACE)), ...(await api.list("Deployment", NAMESPACE))].map(
    (each) => each.metadata,
  );
  const { problems: growth = [], ...leader } = samples ? flatness(samples) : {};
  return {
    problems: [
      ...behind,
      ...wholeAndInOrder(estate, witness),
      ...witness.problems(),
      ...day.witness.problems(),
      ...seen,
      ...leaks({ logs, metrics: await (await replicas.leader()).metrics(), metadata: JSON.stringify(metadata) }),
      ...logs.split("\n").filter((line) => line.includes("met a fault")),
      ...growth,
    ],
    recoveredInS,
    secretVersions: [...witness.secrets.values()].flat().length,
    restarts: witness.counts().restarts,
    unrulyDay: day.witness.counts(),
    expiredWatches: logs.split("ended with 410").length - 1,
    processes: replicas.all.length,
    leader,
    logs,
    timeline: `${day.timeline()}\n\n${witness.timeline()}`,
  };
}
