import { expect, inject, onTestFinished, test } from "vitest";
import { attach } from "../cluster/control-plane.ts";
import stored from "../fixtures/cluster-v1.json" with { type: "json" };
import { condition, envFrom, workload } from "../support/objects.ts";
import { sendWebhook } from "../support/occson.ts";
import { createWorld, test as worldTest } from "../support/world.ts";

/** The fixture is what version 1 of the formats left after a change, a rollback and another change. Never edit it. */
test("what version 1 stored opens whole, with no write to a Secret and no restart", async () => {
  const { namespace } = stored.resource.metadata;
  const world = await createWorld(attach(inject("cluster")), namespace);
  onTestFinished(() => world.close());
  const { api } = world;
  const { apiVersion, kind, metadata } = await api.create(stored.resource);
  await api.patch(kind, namespace, "shop/status", { status: { ...stored.status, observedGeneration: 1 } });
  const owners = [{ apiVersion, kind, name: "shop", uid: metadata.uid, controller: true }];
  for (const secret of stored.secrets) {
    await api.create({
      ...secret,
      metadata: { ...secret.metadata, ownerReferences: secret.metadata.annotations && owners },
    });
  }
  const { template } = workload(namespace, "web", envFrom("shop")).spec;
  template.metadata.annotations = stored.workload.templateAnnotations;
  await world.deploy("web", template.spec, { annotations: stored.workload.annotations, spec: { template } });
  world.save("shop", { A: "current", B: "1" });

  await world.start();
  const { digest, history, refused } = stored.status;
  expect((await world.resync("shop")).status).toMatchObject({ revision: 4, digest, history, refused });
  expect(world.writes().filter(({ path }) => !path.endsWith("/status"))).toEqual([]);

  expect(condition(await world.change("shop", { A: "bad", B: "1" }), "Ready").reason).toBe("RolledBack");
  await world.edit("shop", { pinnedRevision: 1 });
  await world.rolledOut("shop", 5);
  expect([await world.data("shop"), await world.restarts("web")]).toEqual([{ A: "first", B: "1" }, 1]);
});

worldTest("the controller answers on the routes of release 0.1.0", async ({ world }) => {
  await world.createSecret("hook", { "webhook-secret": "own" });
  const controller = await world.start();
  await world.synced("app", { A: "1" }, { webhookSecretRef: { name: "hook" } });
  const statuses = await Promise.all([
    ...["/metrics", "/healthz", "/readyz"].map(controller.probe),
    world.hook("/app.env"),
    sendWebhook(`${controller.webhookUrl}/${world.namespace}`, "own", "/app.env"),
  ]);
  expect(statuses).toEqual([200, 200, 200, 200, 200]);
});
