/** Secrets that held something before the resource wrote them. */
import { describe, expect } from "vitest";
import { pathOf } from "../cluster/api.ts";
import { condition, decode, encode, PREFIX } from "../support/objects.ts";
import { PASSPHRASE, TOKEN } from "../support/occson.ts";
import { test } from "../support/world.ts";

const offeredTo = (names) => ({ metadata: { annotations: { [`${PREFIX}managed-by`]: names } } });
const message = (resource) => condition(resource, "Ready").message;
const CREDENTIALS = { token: TOKEN, passphrase: PASSPHRASE };
const keptData = async (world) => (await world.kept()).map(decode);

describe.concurrent("a key that the resource references", () => {
  test("is never changed or removed, and no command to hand it over is given", async ({ world }) => {
    await world.start();
    world.save("occson", { A: "1" });
    await world.apply("occson");
    expect(message(await world.reason("occson", "SecretConflict"))).toMatch(/holds the key token(?!.*kubectl)/);
    await world.api.patch("Secret", world.namespace, "occson", offeredTo("occson"));
    expect(message(await world.resync("occson"))).toContain("holds the key token");
    expect(await world.data("occson")).toEqual(CREDENTIALS);

    await world.edit("occson", { target: { creationPolicy: "Merge" } });
    await world.reason("occson", "Synced");
    expect(message(await world.change("occson", { A: "2", passphrase: "new" }))).toContain("holds the key passphrase");
    expect(await world.data("occson")).toEqual({ ...CREDENTIALS, A: "1" });
  });

  test("keeps its Secret from being deleted after a rename", async ({ world }) => {
    await world.start();
    await world.synced("shop", { "webhook-secret": "s" });
    await world.edit("shop", { target: { name: "renamed" }, webhookSecretRef: { name: "shop" } });
    await world.reason("shop", "Synced");
    await world.resync("shop");
    expect(await world.data("shop")).toEqual({ "webhook-secret": "s" });
  });
});

describe.concurrent("an adoption", () => {
  test("says that the data will be replaced, keeps it whatever the limit, and a pin brings it back", async ({
    world,
  }) => {
    await world.start();
    await world.createSecret("shop", { THEIRS: "1" });
    world.save("shop", { A: "1" });
    await world.apply("shop", { revisionHistoryLimit: 0 });
    const advice = message(await world.reason("shop", "SecretConflict"));
    expect(advice).toContain("will be replaced");
    await world.cluster.kubectl(/kubectl (annotate .*)/.exec(advice)[1].split(" "));
    expect((await world.reason("shop", "Synced")).status.history).toMatchObject([
      { revision: 2, added: ["A"], removed: ["THEIRS"] },
      { revision: 1, adopted: true },
    ]);
    await world.change("shop", { A: "2" });
    expect(await keptData(world)).toEqual([{ THEIRS: "1" }]);
    await world.edit("shop", { pinnedRevision: 1 });
    await world.holds("shop", { THEIRS: "1" });
  });

  test("keeps the data once, however often the write fails", async ({ world }) => {
    await world.start();
    await world.createSecret("shop", { THEIRS: "1" }, offeredTo("shop"));
    let refusals = 2;
    world.proxy.intercept = ({ method, path }) =>
      method === "PATCH" && path.endsWith("/secrets/shop") && refusals-- > 0 ? { status: 403 } : undefined;
    expect((await world.synced("shop", { A: "1" })).status.revision).toBe(2);
    expect(await keptData(world)).toEqual([{ THEIRS: "1" }]);
  });

  test("is also a rename onto a Secret, a merge that takes a key, and the end of merging", async ({ world }) => {
    await world.start();
    await world.synced("shop", { A: "1" }, { revisionHistoryLimit: 0 });
    await world.createSecret("other", { A: "theirs", B: "theirs", C: "theirs" }, offeredTo("shop"));
    await world.edit("shop", { target: { name: "other", creationPolicy: "Merge" } });
    await world.reason("shop", "Synced");
    await world.change("shop", { A: "1", B: "2" });
    await world.edit("shop", { target: { creationPolicy: "Orphan" } });
    await world.reason("shop", "Synced");
    expect(await keptData(world)).toEqual([{ A: "theirs" }, { A: "1", B: "theirs" }, { A: "1", B: "2", C: "theirs" }]);
    expect(await world.data("other")).toEqual({ A: "1", B: "2" });
  });

  test.for(["Owner", "Orphan", "Merge"])(
    "outlasts a manifest without our annotations: %s",
    async (creationPolicy, { world }) => {
      await world.start();
      await world.createSecret("shop", { A: "1" }, offeredTo("shop"));
      await world.synced("shop", { A: "1" }, { target: { creationPolicy } });
      const replace = () =>
        world.api.call("PUT", pathOf("Secret", world.namespace, "shop"), {
          metadata: { name: "shop" },
          data: encode({ A: "old" }),
        });
      await replace();
      await world.holds("shop", { A: "1" });
      await world.stop();
      await replace();
      await world.start();
      const resource = await world.resync("shop");
      expect([condition(resource, "Ready").reason, resource.status.revision]).toEqual(["Synced", 1]);
      expect([await world.data("shop"), await world.kept()]).toEqual([{ A: "1" }, []]);
    },
  );

  test("by two merging resources outlasts it too, but one can be taken off the list", async ({ world }) => {
    const { api, namespace } = world;
    await world.start();
    await world.createSecret("shared", {}, offeredTo("one,two"));
    const spec = { target: { name: "shared", creationPolicy: "Merge" } };
    await world.synced("one", { A: "1" }, spec);
    await world.synced("two", { B: "2" }, spec);
    await api.call("PUT", pathOf("Secret", namespace, "shared"), {
      metadata: { name: "shared" },
      data: encode({ C: "3" }),
    });
    await world.holds("shared", { A: "1", B: "2", C: "3" });
    await api.patch("Secret", namespace, "shared", offeredTo("one"));
    await world.reason("two", "SecretConflict");
  });

  test("that cannot work is not advised, nor is deleting a stranger's Secret", async ({ world }) => {
    await world.start();
    await world.createSecret("frozen", { THEIRS: "1" }, { immutable: true });
    await world.createSecret("typed", { THEIRS: "1" }, { ...offeredTo("typed"), type: "example.com/theirs" });
    await world.synced("first", { A: "1" });
    for (const [name, target] of [["frozen"], ["typed"], ["second", { name: "first" }]]) {
      world.save(name, { A: "1" });
      await world.apply(name, { target });
      expect(message(await world.reason(name, "SecretConflict")), name).not.toMatch(/delete|kubectl|release/i);
    }
  });
});
