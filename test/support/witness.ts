/**
 * Watches a namespace beside the controller, and judges it by what the stand-in kubelet's pods started with.
 * Each verdict is a list of sentences about what went wrong.
 */
import { startRecord } from "./witness/record.ts";
import { missed, needless } from "./witness/restarts.ts";
import { falselyComplete, wronglyRefused } from "./witness/verdicts.ts";

/**
 * `breaks(value, workload)` and `isBroken(image)` say which values and images keep pods from running. `foreignKey` is one
 * that a policy adds, and that is no part of any content.
 */
export function startWitness(
  api,
  namespace,
  kubelet,
  { breaks = () => false, isBroken = () => false, foreignKey = undefined } = {},
) {
  const record = Object.assign(startRecord(api, namespace, kubelet, foreignKey), { breaks, isBroken });
  return {
    stop: record.stop,
    secrets: record.secrets,
    /** Nothing on a Deployment says who changed it, so whoever undoes a rollout says so here. */
    noteUndo: (name) => record.undos.push({ name, at: Date.now() }),
    counts: () => ({
      restarts: record.workloads().flatMap(({ versions }) => versions.filter(({ ours }) => ours)).length,
      completions: record.completions.length,
      refusals: record.refusals.length,
    }),
    /** The workloads that have a pod with old values at this moment. */
    missed: () => missed(record),
    /** What went wrong at any time so far. */
    problems: () => [...falselyComplete(record), ...needless(record), ...wronglyRefused(record)],
    timeline: record.timeline,
  };
}
