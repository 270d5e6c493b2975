/** Secrets and records that come from another namespace, by a restore or by a copy. */
import { describe, expect } from "vitest";
import { pathOf } from "../cluster/api.ts";
import { condition, decode, encode, envFrom, PREFIX, restored } from "../support/objects.ts";
import { createWorld, test as worldTest } from "../support/world.ts";

const test = worldTest.extend({
  /** A second namespace, whose controller has the same key for its digests. */
  other: async ({ world }, use) => {
    await world.start();
    const other = await createWorld(world.cluster);
    await copy(await world.secret("occson-operator-key"), other);
    await use(other);
    await other.close();
  },
});

const ROLLBACK = { rollout: { auto: true, debounce: 0, timeout: "3s", healthyFor: "0s", onFailure: "Rollback" } };
const STATE = `${PREFIX}state`;
const ready = (resource) => condition(resource, "Ready");

function copy(object, { api, namespace }) {
  const { metadata, ...rest } = restored({ apiVersion: "v1", kind: "Secret", ...object });
  return api.create({ ...rest, metadata: { ...metadata, namespace } });
}

/** The Secret as release 0.1.0 would have written it. */
function asReleased(secret) {
  const annotations = Object.entries(secret.metadata.annotations).map(([name, text]) => {
    if (!text.startsWith("{")) return [name, text];
    const added = name === STATE ? ["namespace", "keyNames"] : ["namespace", "digest", "keys"];
    return [name, JSON.stringify(JSON.parse(text), (field, value) => (added.includes(field) ? undefined : value))];
  });
  return { ...secret, metadata: { ...secret.metadata, annotations: Object.fromEntries(annotations) } };
}

/** Leaves revision 3 in the Secret, which restores the good content, and the refused content in both Occsons. */
async function rollBack(world, other) {
  await world.synced("shop", { A: "good" }, ROLLBACK);
  await world.deploy("web", envFrom("shop"));
  let pods = 0;
  world.kubelet.hold = () => pods++ === 0;
  await world.change("shop", { A: "bad" });
  await world.reason("shop", "RolledBack");
  other.save("shop", { A: "bad" });
  return world.rolledOut("shop", 3);
}

async function restore(other, resource, secrets, { withStatus = false } = {}) {
  for (const secret of secrets) await copy(secret, other);
  await other.deploy("web", envFrom("shop"));
  await copy(resource, other);
  if (withStatus) await other.api.patch(resource.kind, other.namespace, "shop/status", { status: resource.status });
  await other.start();
  return other.resync("shop");
}

const markerOf = async ({ api, namespace }) =>
  (await api.get("Deployment", namespace, "web")).spec.template.metadata.annotations;

describe.concurrent("a namespace that is restored under another name", () => {
  test.for([
    ["as it was", (secret) => secret],
    ["from release 0.1.0", asReleased],
    ["with a key that someone added", (secret) => ({ ...secret, data: { ...secret.data, ...encode({ ADDED: "x" }) } })],
  ])("restarts nothing, and has its history: %s", async ([, alter], { world, other }) => {
    await world.synced("shop", { A: "1" }, ROLLBACK);
    const resource = await world.change("shop", { A: "2" });
    other.save("shop", { A: "2" });
    const { status } = await restore(other, resource, [await world.secret("shop"), ...(await world.kept())].map(alter));
    expect([status.revision, await other.data("shop"), await markerOf(other)]).toEqual([2, { A: "2" }, undefined]);
    await other.edit("shop", { pinnedRevision: 1 });
    await other.holds("shop", { A: "1" });
  });

  test.for([false, true])(
    "does not serve refused content (status restored too: %s)",
    async (withStatus, { world, other }) => {
      const resource = await rollBack(world, other);
      const after = await restore(other, resource, [await world.secret("shop"), ...(await world.kept())], {
        withStatus,
      });
      expect(ready(after)).toMatchObject({ reason: "RolledBack", message: expect.stringContaining("Save different") });
      expect([await other.data("shop"), await markerOf(other)]).toEqual([{ A: "good" }, undefined]);
      expect(ready(await other.change("shop", { A: "mended" })).reason).toBe("Synced");
    },
  );

  test("without its history says that it cannot tell refused content, and holds it back", async ({ world, other }) => {
    const after = await restore(other, await rollBack(world, other), [await world.secret("shop")]);
    expect(ready(after)).toMatchObject({ reason: "RolledBack", message: expect.stringContaining("cannot tell") });
    await other.stop();
    await other.start();
    expect([ready(await other.resync("shop")).reason, await other.data("shop")]).toEqual(["RolledBack", { A: "good" }]);
    expect(ready(await other.change("shop", { A: "mended" })).reason).toBe("Synced");
  });
});

describe.concurrent("what others copy in", () => {
  test.for([true, false])(
    "from another namespace is drift, and no history (controller running: %s)",
    async (running, { world, other }) => {
      await world.synced("shop", { A: "staging-1" });
      for (const A of ["staging-2", "staging-3"]) await world.change("shop", { A });
      await other.deploy("web", envFrom("shop"));
      await other.start();
      await other.synced("shop", { A: "own" }, ROLLBACK);
      const marker = await markerOf(other);
      if (!running) await other.stop();
      const { data, metadata } = await world.secret("shop");
      await other.api.patch("Secret", other.namespace, "shop", {
        data,
        metadata: { annotations: metadata.annotations },
      });
      for (const kept of await world.kept()) await copy(kept, other);
      if (!running) await other.start();

      expect((await other.resync("shop")).status).toMatchObject({ revision: 1, history: { length: 1 } });
      await other.holds("shop", { A: "own" });
      expect(await markerOf(other)).toEqual(marker);
      await other.edit("shop", { pinnedRevision: 2 });
      await other.reason("shop", "RevisionNotFound");
    },
  );

  test("from another resource's Secret is drift, with its owner and annotations", async ({ world }) => {
    await world.start();
    await world.synced("shop", { A: "own" });
    await world.synced("mail", { B: "mail" });
    const [before, { data, metadata }] = [await world.secret("shop"), await world.secret("mail")];
    const { annotations, ownerReferences } = metadata;
    await world.api.call("PUT", pathOf("Secret", world.namespace, "shop"), {
      metadata: { name: "shop", annotations, ownerReferences },
      data,
    });
    await world.holds("shop", { A: "own" });
    expect((await world.secret("shop")).metadata).toMatchObject({
      annotations: before.metadata.annotations,
      ownerReferences: before.metadata.ownerReferences,
    });
  });

  test("in the place of a kept revision is not served, and what they add to a record is not reported", async ({
    world,
  }) => {
    await world.start();
    await world.synced("shop", { A: "1" });
    await world.change("shop", { A: "2" });
    await world.stop();
    const [kept] = await world.kept();
    await world.removeSecret(kept.metadata.name);
    await copy({ ...kept, data: encode({ A: "forged" }) }, world);
    const state = (await world.secret("shop")).metadata.annotations[STATE];
    const annotations = { [STATE]: state.replace('"change":{', '"change":{"note":"theirs",') };
    await world.api.patch("Secret", world.namespace, "shop", { metadata: { annotations } });
    await world.edit("shop", { pinnedRevision: 1 });
    await world.start();
    await world.reason("shop", "RevisionNotFound");
    const secret = await world.secret("shop");
    expect([decode(secret), secret.metadata.annotations[STATE]]).toEqual([{ A: "2" }, state]);
  });
});
