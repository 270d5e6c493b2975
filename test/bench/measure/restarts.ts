/** What one change costs when it restarts many workloads, whose pods run on the stand-in kubelet. */
import { isDeepStrictEqual } from "node:util";
import { startKubelet } from "../../cluster/kubelet.ts";
import { startProxy } from "../../cluster/proxy.ts";
import { envFrom, workload } from "../../support/objects.ts";
import { count, noneIn } from "../figures.ts";
import { inParallel } from "../rig.ts";
import { NAMESPACE } from "./seed.ts";
import { usageOf } from "./usage.ts";

export const PODS_EACH = 5;
const DEADLINE_S = 300;

/** Kubernetes' own controllers call the API server too, so a proxy counts our calls, watches included. */
export async function measureRestarts(rig, readers) {
  const [kubelet, proxy] = [startKubelet(rig.api, NAMESPACE), await startProxy(rig.cluster)];
  try {
    rig.kubeconfig = rig.cluster.writeKubeconfig({ server: proxy.url });
    return await change(rig, readers, kubelet, proxy);
  } finally {
    kubelet.stop();
    proxy.stop();
  }
}

async function change(rig, readers, kubelet, proxy) {
  const [resource] = rig.resources;
  let status;
  rig.watch(rig.allResourcesPath, (_type, object) => ({ status } = object));
  const completed = (revision) => status?.rollout?.revision === revision && status.rollout.phase === "Complete";
  const allCurrent = () => {
    const [pods, entries] = [kubelet.podsOf(), rig.store.entries(resource.document)];
    return (
      pods.length === readers * PODS_EACH && pods.every((pod) => pod.ready && isDeepStrictEqual(pod.values, entries))
    );
  };
  await rig.editSpec(resource, { rollout: { auto: true } });
  await rig.launch();
  if (!(await rig.until(() => completed(1), 60))) throw new Error("The resource did not sync.");

  rig.say(`making ${count(readers)} readers`);
  const spec = { replicas: PODS_EACH };
  await inParallel(
    Array.from({ length: readers }, (_, i) => `web-${i}`),
    (name) => rig.api.create(workload(NAMESPACE, name, envFrom(resource.name), { spec })),
  );
  if (!(await rig.until(allCurrent, DEADLINE_S))) throw new Error("The readers did not start.");
  await rig.calm();

  rig.say("one change");
  const { pid } = rig.program.child;
  const [callsBefore, cpuBefore, started] = [proxy.calls.length, usageOf(pid).cpu, performance.now()];
  rig.store.save(resource.document);
  await rig.push(resource);
  if (!(await rig.until(() => completed(2), DEADLINE_S))) return { seconds: noneIn(DEADLINE_S) };
  const seconds = (performance.now() - started) / 1000;
  if (!allCurrent()) throw new Error("The rollout is Complete, but a pod is not ready with the new values.");

  // Events follow the real work.
  await rig.sleep(3000);
  const calls = proxy.calls.slice(callsBefore);
  const kindOf = ({ method, path, watch }) =>
    `${watch ? "WATCH" : method} ${path.split(`/${NAMESPACE}/`)[1]?.split("/")[0]}`;
  rig.details.calls = Object.fromEntries([...Map.groupBy(calls, kindOf)].map(([kind, { length }]) => [kind, length]));
  const { cpu, peak } = usageOf(pid);
  return { seconds, calls: calls.length, cpu: cpu - cpuBefore, peak };
}
