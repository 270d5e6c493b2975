import { hash } from "node:crypto";
import { expect, inject, onTestFinished, test } from "vitest";
import { attach } from "../../cluster/control-plane.ts";
import stored from "../../fixtures/open-rollout-v1.json" with { type: "json" };
import { PREFIX } from "../../support/objects.ts";
import { createWorld } from "../../support/world.ts";
import { CRASHES, createScene, HANGS, states } from "./scene.ts";

const STATE = `${PREFIX}state`;

/** Version 1 knew a workload by this hash, which depends on its UID and so cannot be in the fixture. */
const templateHash = ({ metadata, spec: { template } }) =>
  hash("sha256", JSON.stringify([metadata.uid, template.metadata.labels, {}, template.spec]), "base64url").slice(0, 10);

/**
 * The fixture is what release 0.1.0 had stored when it was stopped: `a` was healthy with the new content, `b` was in its
 * turn, and `c` waited. This replays its writes, so that the pods start when they did, and moves its times to the present.
 */
async function replay(world, scene) {
  const { api, namespace } = world;
  const [key, target, kept] = stored.secrets.map((each) => ({ ...each, metadata: { ...each.metadata, namespace } }));
  const { apiVersion, kind, metadata } = await world.apply("shop", stored.spec);
  const ownerReferences = [{ apiVersion, kind, name: "shop", uid: metadata.uid, controller: true }];
  await api.create({ kind: "Secret", ...key });
  await api.create({ kind: "Secret", ...kept, metadata: { ...kept.metadata, ownerReferences } });
  const secretUID = (await world.createSecret("shop", { A: "good" }, { metadata: { ownerReferences } })).metadata.uid;
  await scene.deploy(["a", "b", "c"]);

  const state = JSON.parse(target.metadata.annotations[STATE]);
  const [{ change, rollout }] = state.writers;
  for (const owed of rollout.workloads) owed.template = templateHash(await api.get("Deployment", namespace, owed.name));
  Object.assign(rollout, { since: Date.now(), due: Date.now() });
  change.time = new Date().toISOString().replace(/\.\d+/, "");
  const annotations = { ...target.metadata.annotations, [STATE]: JSON.stringify(state) };
  await api.patch("Secret", namespace, "shop", { data: target.data, metadata: { annotations } });
  world.save("shop", { A: "new" });

  scene.given("b", "new", HANGS);
  for (const [name, { marker, record }] of Object.entries(stored.restarted)) {
    await scene.patch(name, {
      metadata: { annotations: { [`${PREFIX}revisions`]: JSON.stringify({ ...JSON.parse(record), at: Date.now() }) } },
      spec: { template: { metadata: { annotations: { [`${PREFIX}marker`]: marker } } } },
    });
    await scene.podWith(name, "new");
  }
  await scene.runWith({ A: "new" }, "a");
  await api.patch(kind, namespace, "shop/status", { status: { ...stored.status, secretUID } });
  await world.edit("shop", { rollout: { healthyFor: "1s" } });
}

test("a rollout that release 0.1.0 left open goes on, and can still be rolled back", async () => {
  // The digests in the fixture depend on its namespace.
  const world = await createWorld(attach(inject("cluster")), stored.namespace);
  const scene = createScene(world);
  onTestFinished(() => Promise.all([scene.stop(), world.close()]));
  await replay(world, scene);
  await world.start();
  await world.resync("shop");
  expect(states(await scene.reaches("a", "Healthy"))).toEqual({ a: "Healthy", b: "Progressing", c: "Pending" });

  scene.given("c", "new", HANGS);
  await scene.mend("b", "new");
  const pod = await scene.podWith("c", "new");
  expect([(await world.get("shop")).status.revision, scene.markers("a", "b")]).toEqual([2, { a: 1, b: 1 }]);

  scene.given("c", "new", CRASHES);
  pod.crash();
  await scene.rolledBack();
  await scene.runWith({ A: "good" }, "a", "b", "c");
  expect(scene.markers("a", "b", "c")).toEqual({ a: 2, b: 2, c: 2 });
});
