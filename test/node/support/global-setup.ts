import { openStage } from "./stage.ts";

/** One node and one release for all tests. `npm run test:node` passes its options in TEST_NODE_OPTIONS. */
export default async function setup(project) {
  const { cluster, store, stop } = await openStage(JSON.parse(process.env.TEST_NODE_OPTIONS ?? "{}"));
  project.provide("stage", { cluster: cluster.info, store });
  return stop;
}
