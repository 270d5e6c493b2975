import { describe, expect } from "vitest";
import { pathOf } from "../cluster/api.ts";
import { condition, encode, PREFIX } from "../support/objects.ts";
import { eventually } from "../support/wait.ts";
import { test } from "../support/world.ts";

const offeredTo = (names) => ({ metadata: { annotations: { [`${PREFIX}managed-by`]: names } } });
const message = (resource) => condition(resource, "Ready").message;
const merge = (extra = {}) => ({ target: { name: "shared", creationPolicy: "Merge", ...extra } });

describe.concurrent("drift", () => {
  test.for(["Owner", "Orphan"])(
    "is repaired at once, with no fetch and no new revision: %s",
    async (creationPolicy, { world }) => {
      const { api, namespace } = world;
      await world.start();
      await world.synced("shop", { A: "1", B: "2" }, { target: { creationPolicy } });
      const original = await world.secret("shop");
      const replace = (secret) => api.call("PUT", pathOf("Secret", namespace, "shop"), secret);
      const edits = [
        () => world.editSecret("shop", { EXTRA: "x" }),
        () => world.editSecret("shop", { A: "edited" }),
        () => api.patch("Secret", namespace, "shop", { data: { B: null } }),
        () => replace({ metadata: { name: "shop" }, data: encode({ Z: "9" }) }),
        () =>
          api.patch("Secret", namespace, "shop", {
            metadata: { annotations: { [`${PREFIX}state`]: '{"v":1,"writers":[{}' } },
            data: { A: null },
          }),
        () => world.removeSecret("shop"),
      ];
      for (const edit of edits) {
        await edit();
        await world.holds("shop", { A: "1", B: "2" });
        const { annotations, ownerReferences } = (await world.secret("shop")).metadata;
        expect([annotations, ownerReferences]).toEqual([
          original.metadata.annotations,
          original.metadata.ownerReferences,
        ]);
      }
      expect(world.occson.fetches("/shop.env")).toBe(1);
      expect((await world.resync("shop")).status.revision).toBe(1);
    },
  );

  test("includes an old copy of the Secret applied over it", async ({ world }) => {
    await world.start();
    await world.synced("shop", { A: "1" });
    const { data, metadata } = await world.secret("shop");
    await world.change("shop", { A: "2" });
    await world.stop();
    await world.api.patch("Secret", world.namespace, "shop", { data, metadata: { annotations: metadata.annotations } });
    await world.start();
    expect((await world.resync("shop")).status.revision).toBe(2);
    expect(await world.data("shop")).toEqual({ A: "2" });
  });
});

describe.concurrent("a Secret that is not the resource's", () => {
  test("is refused untouched, and adopted once it is offered", async ({ world }) => {
    await world.start();
    const stranger = await world.createSecret("shop", { THEIRS: "1" });
    world.save("shop", { A: "1" });
    await world.apply("shop");
    const command = /kubectl (annotate .*)/.exec(message(await world.reason("shop", "SecretConflict")))[1];
    expect(await world.secret("shop")).toEqual(stranger);

    expect((await world.cluster.kubectl(command.split(" "))).code).toBe(0);
    await world.reason("shop", "Synced");
    expect(await world.data("shop")).toEqual({ A: "1" });
    expect((await world.secret("shop")).metadata.uid).toBe(stranger.metadata.uid);
  });

  test("is refused though offered if it is immutable, another controller's, or a later release's", async ({
    world,
  }) => {
    await world.start();
    const { metadata: owner } = await world.api.create({
      kind: "ConfigMap",
      metadata: { namespace: world.namespace, name: "owner" },
    });
    const ownerReferences = [{ apiVersion: "v1", kind: "ConfigMap", name: "owner", uid: owner.uid, controller: true }];
    const cases = {
      frozen: [{ ...offeredTo("frozen"), immutable: true }, "immutable"],
      owned: [{ metadata: { ...offeredTo("owned").metadata, ownerReferences } }, "ConfigMap owner"],
      later: [
        { metadata: { annotations: { [`${PREFIX}managed-by`]: "later", [`${PREFIX}state`]: '{"v":2}' } } },
        "later release",
      ],
    };
    for (const [name, [extra, words]] of Object.entries(cases)) {
      const before = await world.createSecret(name, { THEIRS: "1" }, extra);
      world.save(name, { A: "1" });
      await world.apply(name);
      expect(message(await world.reason(name, "SecretConflict"))).toContain(words);
      expect(await world.secret(name)).toEqual(before);
    }
  });

  test.for(["Owner", "Orphan"])(
    "stays with the first of two resources that want it: %s",
    async (creationPolicy, { world }) => {
      await world.start();
      const spec = { target: { name: "shared", creationPolicy } };
      await world.synced("first", { A: "first" }, spec);
      world.save("second", { A: "second" });
      await world.apply("second", spec);
      await world.reason("second", "SecretConflict");
      await world.removeSecret("shared");
      await world.holds("shared", { A: "first" });
      await world.api.patch("Secret", world.namespace, "shared", offeredTo("first,second"));
      expect(message(await world.resync("second"))).toContain("OccsonDocument first");
      expect(await world.data("shared")).toEqual({ A: "first" });

      await world.remove("first");
      await world.holds("shared", { A: "second" });
      await world.reason("second", "Synced");
    },
  );

  test("includes its own Secret of another type, until that is deleted", async ({ world }) => {
    await world.start();
    await world.synced("shop", { username: "u", password: "p" });
    await world.edit("shop", { target: { type: "kubernetes.io/basic-auth" } });
    expect(message(await world.reason("shop", "SecretConflict"))).toContain("has the type Opaque");
    await world.removeSecret("shop");
    expect((await world.reason("shop", "Synced")).status.revision).toBe(1);
    expect((await world.secret("shop")).type).toBe("kubernetes.io/basic-auth");
  });
});

describe.concurrent("the creation policy", () => {
  test("can change between all three", async ({ world }) => {
    await world.start();
    await world.synced("shop", { A: "1" });
    const become = async (creationPolicy) => {
      await world.edit("shop", { target: { creationPolicy } });
      const { status } = await world.reason("shop", "Synced");
      return [(await world.secret("shop")).metadata.ownerReferences?.length ?? 0, status.revision];
    };
    expect(await become("Orphan")).toEqual([0, 1]);
    expect(await become("Owner")).toEqual([1, 1]);
    expect(await become("Merge")).toEqual([0, 1]);
    await world.editSecret("shop", { THEIRS: "x" });
    await world.change("shop", { B: "2" });
    expect(await world.data("shop")).toEqual({ B: "2", THEIRS: "x" });
    expect(await become("Orphan")).toEqual([0, 4]);
    expect(await world.data("shop")).toEqual({ B: "2" });
    expect(await become("Merge")).toEqual([0, 4]);
    expect(await become("Owner")).toEqual([1, 4]);
  });

  test("decides what outlives the resource, as does --cascade=orphan", async ({ world }) => {
    await world.start();
    await world.synced("orphan", { A: "1" }, { target: { creationPolicy: "Orphan" } });
    await world.edit("orphan", { target: { name: "orphan-2" } });
    await world.reason("orphan", "Synced");
    await world.synced("cascade", { A: "1" });
    await world.synced("owner", { A: "1" });
    await world.remove("orphan");
    await world.remove("cascade", { propagationPolicy: "Orphan" });
    await eventually(async () => !(await world.get("cascade")));
    await world.remove("owner");
    await world.holds("owner", undefined);
    for (const name of ["orphan", "orphan-2", "cascade"]) {
      expect((await world.secret(name)).metadata.ownerReferences, name).toBeUndefined();
    }
  });

  test("Merge lets two resources share a Secret, each with its own keys", async ({ world }) => {
    await world.start();
    world.save("one", { A: "1", B: "1" });
    await world.apply("one", merge({ labels: { team: "x" } }));
    expect(message(await world.reason("one", "SecretConflict"))).toContain("does not exist");
    await world.createSecret("shared", { THEIRS: "x" }, { ...offeredTo("one, two"), type: "example.com/theirs" });
    await world.reason("one", "Synced");
    await world.synced("two", { C: "2" }, merge());
    await world.change("one", { A: "1" });
    expect(await world.data("shared")).toEqual({ A: "1", C: "2", THEIRS: "x" });

    await world.editSecret("shared", { A: "edited", C: "edited", THEIRS: "y" });
    await world.holds("shared", { A: "1", C: "2", THEIRS: "y" });
    await world.stop();
    await world.start();
    const { metadata } = await world.secret("shared");
    expect(message(await world.change("two", { A: "2", C: "3" }))).toContain("gets the key A from OccsonDocument one");
    expect(condition(await world.resync("one"), "Ready").reason).toBe("Synced");
    expect((await world.secret("shared")).metadata.resourceVersion).toBe(metadata.resourceVersion);

    await world.change("two", { C: "2" });
    await world.edit("two", merge({ labels: { team: "y" } }));
    expect(message(await world.reason("two", "SecretConflict"))).toContain("another value for team");
    await world.remove("one");
    await world.reason("two", "Synced");
    expect(await world.data("shared")).toEqual({ A: "1", C: "2", THEIRS: "y" });
    await world.change("two", { A: "2" });
    expect(await world.data("shared")).toEqual({ A: "2", THEIRS: "y" });
  });
});
