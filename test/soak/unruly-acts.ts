/** What people do on the unruly day. An act that lasts passes its ending to `later`, before it begins. */
import { setTimeout as sleep } from "node:timers/promises";
import { eventually } from "../support/wait.ts";

const KEYS = [
  { resource: "shop", key: "A", readers: ["a", "b"] },
  { resource: "shop", key: "B", readers: ["b", "c"] },
  { resource: "mail", key: "M", readers: ["b", "c"] },
];

export function createActs(day, witness) {
  const { cluster, namespace, kubelet, random, documents } = day;
  const { api } = cluster;
  const anyWorkload = () => random.pick(day.workloads);
  const anyPod = () => kubelet.podsOf(anyWorkload())[0];
  const anyResource = () => random.pick(Object.keys(documents));
  /** kubectl refuses for a paused Deployment, and for one without history. */
  async function undo(name) {
    await cluster.kubectl(["rollout", "undo", `deployment/${name}`, "-n", namespace]);
    witness.noteUndo(name);
  }
  const repairAll = () => Promise.all(day.workloads.map(day.repair));
  /** An edit of a resource that is gone takes effect when it is made again. */
  const edit = (name, spec) =>
    day.edit(name, spec).catch((error) => {
      if (error.status !== 404) throw error;
    });
  let serial = 0;

  return {
    /** Good values come back, so that content also returns to what some pods still have. */
    "a good change"() {
      const { resource, key } = random.pick(KEYS);
      const data = documents[resource];
      for (const each of Object.keys(data)) if (data[each].startsWith("bad")) data[each] = `${each}0`;
      data[key] = random.pick([0, 1, 2].map((n) => `${key}${n}`).filter((value) => value !== data[key]));
      day.save(resource);
    },
    "a bad change"(later) {
      const { resource, key, readers } = random.pick(KEYS);
      const [good, harm] = [documents[resource][key], random.pick(["crash", "late", "late", "hang"])];
      const bad = `bad-${harm}-${random.pick(readers)}-${++serial}`;
      // Pods that only hang would hold up the day until the timeout.
      if (harm === "hang") {
        later(() => {
          if (documents[resource][key] === bad) documents[resource][key] = good;
          day.save(resource);
        });
      }
      documents[resource][key] = bad;
      day.save(resource);
    },
    scale: () => day.patch(anyWorkload(), { replicas: 1 + random.below(3) }),
    async evict() {
      const pod = anyPod();
      if (pod) await api.remove("Pod", namespace, pod.name).catch(() => {});
    },
    "a container is killed": () => anyPod()?.crash(),
    "set image": () => day.deploy(anyWorkload(), `app:${++serial}`),
    "set a broken image"(later) {
      const [name, undoes] = [anyWorkload(), random.chance(0.7)];
      later(async () => {
        if (undoes) await undo(name);
        await day.repair(name);
      });
      return day.deploy(name, `broken:${++serial}`);
    },
    "rollout undo"(later) {
      const name = anyWorkload();
      later(() => day.repair(name));
      return undo(name);
    },
    "rollout pause"(later) {
      const name = anyWorkload();
      later(() => day.patch(name, { paused: false }));
      return day.patch(name, { paused: true });
    },
    "rollout restart": () =>
      day.patch(anyWorkload(), {
        template: { metadata: { annotations: { "kubectl.kubernetes.io/restartedAt": String(++serial) } } },
      }),
    async "the target is renamed"(later) {
      const follows = random.chance(0.5);
      const rename = async (name) => {
        await edit("shop", { target: { name } });
        if (follows) day.readsFrom = name;
        await sleep(200);
        if (follows) await repairAll();
      };
      later(() => rename("shop"));
      await rename("shop-renamed");
    },
    suspend(later) {
      const name = anyResource();
      later(() => edit(name, { suspend: false }));
      return edit(name, { suspend: true });
    },
    async pin(later) {
      const [name, choice] = [anyResource(), random.below(3)];
      const history = (await day.get(name))?.status.history;
      later(() => edit(name, { pinnedRevision: null }));
      if (history) await edit(name, { pinnedRevision: history[choice % history.length].revision });
    },
    async "a resource is made again"(later) {
      const name = anyResource();
      const make = async () => (await day.get(name)) ?? day.apply(name);
      later(make);
      const secret = (await day.get(name)).status.secretName;
      await api.remove("OccsonDocument", namespace, name);
      await eventually(async () => !(await api.get("Secret", namespace, secret)), { timeout: 3000 }).catch(() => {});
      await make();
    },
    "sync --retry": () => day.retry(anyResource()),
    ...(day.kill && { "the controller is killed": day.kill }),
  };
}
