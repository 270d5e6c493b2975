/** What refreshes cost, and how long a new resource waits behind other work. */
import { startAdmission } from "../../cluster/admission.ts";
import { installRights } from "../../cluster/chart.ts";
import { eventually } from "../../support/wait.ts";
import { median, noneIn } from "../figures.ts";
import { inParallel } from "../rig.ts";
import { callsBetween, readCalls, total } from "./calls.ts";
import { checkSecrets, watchSecrets } from "./secrets.ts";
import { NAMESPACE, resourceNamed } from "./seed.ts";

export const BUSY_INTERVAL = 10;
const NEWCOMERS = 20;

export async function measureIdleRefresh(rig, resources) {
  rig.say("idle refreshes");
  const fetches = ({ document }) => rig.store.delays(document).length;
  const earlier = resources.map(fetches);
  await inParallel(resources, (resource) => rig.editSpec(resource, { refreshInterval: "1s" }));
  // The first fetch may be for the edit. The second is a refresh.
  const refreshing = () => resources.every((resource, i) => fetches(resource) >= earlier[i] + 2);
  if (!(await rig.until(refreshing, 60))) throw new Error("The resources do not refresh.");
  await rig.sleep(1000);
  const read = async () => ({ fetches: rig.store.fetches, calls: await readCalls(rig.api) });
  const before = await read();
  await rig.sleep(4000);
  const after = await read();
  const refreshes = after.fetches - before.fetches;
  if (refreshes === 0) throw new Error("The resources stopped refreshing.");
  rig.details.idle = { refreshes, calls: callsBetween(before.calls, after.calls) };
  return { calls: total(rig.details.idle.calls) / refreshes };
}

/** From sending the new resource until its Secret is right. The store's delay is part of it. */
async function timeNewcomer(rig, secrets, name, seconds) {
  const resource = resourceNamed(name);
  rig.store.save(resource.document);
  return (await secrets.time(resource, rig.create, { seconds })) ?? noneIn(seconds);
}

/** Starts `work` on the items at even steps over one interval. */
const overAnInterval = (rig, items, work) =>
  Promise.all(items.map((item, i) => rig.sleep((i * BUSY_INTERVAL * 1000) / items.length).then(() => work(item))));

export async function measureBusy(rig) {
  rig.say(`making all refresh every ${BUSY_INTERVAL} s`);
  const secrets = await watchSecrets(rig);
  // Edited all at once, they would refresh in waves, and the figure would depend on where the samples fell.
  await overAnInterval(rig, rig.resources, (each) => rig.editSpec(each, { refreshInterval: `${BUSY_INTERVAL}s` }));
  await rig.sleep(1000);
  rig.say("new resources among the refreshes");
  const [started, before] = [performance.now(), rig.store.fetches];
  const names = Array.from({ length: NEWCOMERS }, (_, i) => `new-${i}`);
  rig.details.busy = await overAnInterval(rig, names, (name) => timeNewcomer(rig, secrets, name, 150));
  secrets.stop();
  const rate = (rig.store.fetches - before - NEWCOMERS) / ((performance.now() - started) / 1000);
  return { ms: median(rig.details.busy), rate };
}

export async function measureBehindHung(rig) {
  const secrets = await watchSecrets(rig);
  await rig.calm();
  await rig.launch();
  if (!(await rig.until(() => rig.store.fetches > 0, 60))) throw new Error("The contender fetched nothing.");
  rig.say("a healthy resource behind hung fetches");
  // Time for its workers to fill up.
  await rig.sleep(500);
  rig.details.hungAtFirst = rig.store.fetches;
  const ms = await timeNewcomer(rig, secrets, "healthy", 45);
  rig.details.fetchesAtLast = rig.store.fetches;
  return { ms };
}

/** The admission webhook stops only service accounts, so the controller runs as the chart's. */
export async function measureBehindHungWrites(rig, size) {
  const { cluster, store } = rig;
  const [namespace, document] = ["hanging", "hanging"];
  await Promise.all([NAMESPACE, namespace].map(rig.addNamespace));
  const token = await installRights(cluster, NAMESPACE);
  rig.kubeconfig = cluster.writeKubeconfig({ user: { token }, namespace: NAMESPACE });
  const secrets = await watchSecrets(rig);
  rig.resources = Array.from({ length: size }, (_, i) => ({ namespace, name: `app-${i}`, document }));
  store.save(document);
  await inParallel(rig.resources, rig.create);
  const admission = await startAdmission(cluster, namespace);
  try {
    await rig.launch();
    await eventually(() => checkSecrets(rig), { interval: 500 });
    await rig.calm();

    rig.say("a healthy resource behind hung writes");
    admission.decide = () => "hang";
    store.save(document);
    await rig.push({ document });
    if (!(await rig.until(() => admission.hung.size > 0, 60))) throw new Error("The contender wrote nothing.");
    // Time for its workers to fill up.
    await rig.sleep(500);
    rig.details.hungAtFirst = admission.hung.size;
    return { ms: await timeNewcomer(rig, secrets, "healthy", 45) };
  } finally {
    await admission.stop();
  }
}
