/** Two resources and three Deployments, and people who do as they please with them in the middle of rollouts. */
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { runCommand } from "../support/command.ts";
import { condition, decode, dotenv, encode, envFrom, envKey, PREFIX, workload } from "../support/objects.ts";
import { PASSPHRASE, TOKEN } from "../support/occson.ts";
import { eventually } from "../support/wait.ts";
import { startWitness } from "../support/witness.ts";
import { createActs } from "./unruly-acts.ts";

const KIND = "OccsonDocument";

/** A value such as `bad-late-b-7` has this effect on the pods of `b`. */
const HARMS = { crash: { crashAfterMs: 0 }, late: { crashAfterMs: 600 }, hang: { ready: false } };
const breaks = (value, name) => value.startsWith("bad-") && value.split("-")[2] === name;
const isBroken = (image) => image.startsWith("broken");

/** By workload: its pod, given the name of the Secret that `shop` writes. */
const PODS = {
  a: (shop) => envKey(shop, "A"),
  b: (shop) => envFrom(shop, "mail"),
  c: (shop) => ({
    containers: [{ ...envKey(shop, "B").containers[0], volumeMounts: [{ name: "mail", mountPath: "/mail" }] }],
    volumes: [{ name: "mail", secret: { secretName: "mail" } }],
  }),
};

function runPods(kubelet, namespace) {
  kubelet.waitsForSecrets = true;
  kubelet.run = ({ pod: { metadata }, image, values }) => {
    if (metadata.namespace !== namespace) return undefined;
    const bad = Object.values(values).find((value) => breaks(value, metadata.labels.app.split("-")[1]));
    return isBroken(image) ? HARMS.crash : HARMS[bad?.split("-")[1]];
  };
}

/** `announce(path)` sends a webhook, and `kill()`, if given, ends the controller and starts another. */
export async function startUnrulyDay({ cluster, namespace, occson, kubelet, random, rollout, announce, kill }) {
  const { api } = cluster;
  const diary = [];
  const day = {
    cluster,
    namespace,
    kubelet,
    random,
    kill,
    workloads: Object.keys(PODS),
    documents: { shop: { A: "A0", B: "B0" }, mail: { M: "M0" } },
    /** What the owners want of each resource, so that it can be made again. */
    specs: {},
    /** The name under which the workloads are meant to find `shop`. */
    readsFrom: "shop",
    save(name) {
      occson.save(`/${name}.env`, dotenv(day.documents[name]));
      announce(`/${name}.env`);
    },
    get: (name) => api.get(KIND, namespace, name),
    apply: (name) => api.create({ kind: KIND, metadata: { namespace, name }, spec: day.specs[name] }),
    edit(name, spec) {
      Object.assign(day.specs[name], spec);
      return api.patch(KIND, namespace, name, { spec });
    },
    retry: (name) =>
      api.patch(KIND, namespace, name, { metadata: { annotations: { [`${PREFIX}retry-at`]: String(Date.now()) } } }),
    patch: (name, spec) => api.patch("Deployment", namespace, name, { spec }),
    deploy(name, image) {
      const pod = PODS[name](day.readsFrom);
      return day.patch(name, { template: { spec: { ...pod, containers: [{ ...pod.containers[0], image }] } } });
    },
    /** Mends a template that has a broken image or names the wrong Secret, and leaves any other as it is. */
    async repair(name) {
      const [{ image }] = (await api.get("Deployment", namespace, name)).spec.template.spec.containers;
      await day.deploy(name, image.replace("broken", "mended"));
    },
  };

  runPods(kubelet, namespace);
  const witness = startWitness(api, namespace, kubelet, { breaks, isBroken });
  await api.create({
    kind: "Secret",
    metadata: { namespace, name: "credentials" },
    data: encode({ token: TOKEN, passphrase: PASSPHRASE }),
  });
  for (const name of Object.keys(day.documents)) {
    day.specs[name] = {
      accessTokenRef: { name: "credentials" },
      passphraseRef: { name: "credentials" },
      sources: [{ path: `${name}.env` }],
      refreshInterval: "3s",
      revisionHistoryLimit: 2,
      rollout: { auto: true, debounce: 0, maxParallel: 1, healthyFor: "2s", onFailure: "Rollback", ...rollout },
    };
    day.save(name);
    await day.apply(name);
    await eventually(async () => condition(await day.get(name), "Ready").status === "True", { timeout: 120_000 });
  }
  for (const name of day.workloads) await api.create(workload(namespace, name, PODS[name]("shop")));
  await eventually(() => day.workloads.every((name) => kubelet.podsOf(name)[0]?.ready), { timeout: 120_000 });

  const acts = createActs(day, witness);
  const note = (text) => diary.push([{ at: Date.now() }, `== ${text}`]);
  /** Things that people have begun and will end later, such as a pause. */
  let open = [];
  const end = async (due) => {
    for (const spell of open.filter(due)) {
      note(`the end of: ${spell.name}`);
      await spell.end();
      open = open.filter((each) => each !== spell);
    }
  };
  const resources = () => Promise.all(Object.keys(day.documents).map(day.get));
  const isRolling = (it) => it?.status.rollout?.phase === "Progressing" && !it.spec.suspend;

  /** Does one thing, and waits a little or until the rollouts have ended. May fail while the API server is away. */
  async function step(name) {
    note(name);
    const spell = { name, stepsLeft: random.below(3), end: undefined };
    await acts[name]((ending) => open.push(Object.assign(spell, { end: ending })));
    await sleep(random.pick([100, 300, 700, 1500]));
    if (random.chance(0.35))
      await eventually(async () => !(await resources()).some(isRolling), { timeout: 8000, interval: 250 }).catch(
        () => {},
      );
    await end((each) => each.stepsLeft-- <= 0);
  }

  return {
    witness,
    /** Every act once, with a change before each second one, so that most meet an open rollout. */
    round: () =>
      random
        .shuffle(Object.keys(acts).filter((name) => !name.endsWith("change")))
        .flatMap((name, index) => [...(index % 2 ? [] : [index % 4 ? "a bad change" : "a good change"]), name]),
    step,
    /** Ends what is open and mends what people broke. It changes no good value, which would hide a lost restart. */
    async finish() {
      note("all is mended");
      await end(() => true);
      for (const name of day.workloads) await day.repair(name);
      for (const [name, data] of Object.entries(day.documents)) {
        for (const key of Object.keys(data)) if (data[key].startsWith("bad")) data[key] = `${key}0`;
        day.save(name);
      }
    },
    /** Does what each status asks of people, and returns what is not yet as it should be. */
    async behind() {
      const problems = [];
      for (const resource of await resources()) problems.push(...(await attend(day, resource, note)));
      const unready = day.workloads.filter((name) => !kubelet.podsOf(name).every(({ ready }) => ready));
      return [...problems, ...witness.missed(), ...unready.map((name) => `${name} is not ready`)];
    },
    timeline: () => witness.timeline(diary),
  };
}

async function attend(day, resource, note) {
  const { cluster, namespace } = day;
  const { metadata, spec, status } = resource;
  const { name } = metadata;
  if (status.observedGeneration !== metadata.generation) return [`${name} is behind its spec`];
  const [reason, phase] = [condition(resource, "Ready").reason, status.rollout?.phase];
  const unknown = status.rollout?.workloads.some(({ state }) => state === "Unknown");
  // Content that no reader could try stays Unverified. The witness still checks that the pods have it.
  const ended = phase === "Complete" || (phase === "Unverified" && !unknown && spec.rollout.strategy === "Canary");
  if (reason === "RolledBack" || phase === "Failed") {
    note(`${name} is retried`);
    await day.retry(name);
  } else if (phase !== "Progressing" && unknown) {
    note(`kubectl occson restart ${name}`);
    await runCommand(["restart", name, "--no-wait", "-n", namespace, "--kubeconfig", cluster.kubeconfig]);
  }
  if (reason !== "Synced" || !ended) return [`${name} is ${reason}, and its rollout ${phase}`];
  const data = decode(await cluster.api.get("Secret", namespace, name));
  return isDeepStrictEqual(data, day.documents[name]) ? [] : [`${name} is not current`];
}
