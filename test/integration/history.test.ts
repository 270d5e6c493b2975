import { describe, expect } from "vitest";
import { condition, decode, envFrom, restored } from "../support/objects.ts";
import { refuse } from "../support/occson.ts";
import { eventually } from "../support/wait.ts";
import { test } from "../support/world.ts";

const AUTO = { rollout: { auto: true, debounce: 0, healthyFor: 0 } };
const revisions = ({ status }) => status.history.map(({ revision }) => revision);

describe.concurrent("history", () => {
  test("keeps earlier contents up to the limit, owned by the resource, and names keys but no values", async ({
    world,
  }) => {
    await world.start();
    const { metadata } = await world.synced("shop", { A: "1" });
    expect(await world.kept()).toEqual([]);
    for (const A of ["2", "3", "4"]) await world.change("shop", { A });
    const resource = await world.change(
      "shop",
      Object.fromEntries(Array.from({ length: 25 }, (_, index) => [`K${index}`, "x"])),
    );
    expect(revisions(resource)).toEqual([5, 4, 3, 2]);
    expect(resource.status.history[0]).toMatchObject({
      removed: ["A"],
      omitted: 5,
      time: resource.status.lastChangeTime,
    });
    const kept = await world.kept();
    expect(kept.map(decode)).toEqual([{ A: "2" }, { A: "3" }, { A: "4" }]);
    expect(kept[0]).toMatchObject({ immutable: true, metadata: { ownerReferences: [{ uid: metadata.uid }] } });

    await world.edit("shop", { revisionHistoryLimit: 1 });
    expect(revisions(await world.reason("shop", "Synced"))).toEqual([5, 4]);
    await world.remove("shop");
    await eventually(async () => (await world.kept()).length === 0);
  });

  test("is written before the Secret, which stays if that leaves Rollback no way back", async ({ world }) => {
    await world.deploy("web", envFrom("shop"));
    await world.start();
    await world.synced("shop", { A: "1" }, { rollout: { ...AUTO.rollout, onFailure: "Rollback" } });
    world.proxy.intercept = ({ method, path }) =>
      method === "POST" && path.endsWith("/secrets") ? { status: 403 } : undefined;
    expect(condition(await world.change("shop", { A: "2" }), "Ready").message).toContain("quota");
    expect(await world.data("shop")).toEqual({ A: "1" });
    await world.edit("shop", { rollout: { onFailure: "Halt" } });
    await world.holds("shop", { A: "2" });
  });

  test("is written before the workloads are listed, and the Secret waits for both", async ({ world }) => {
    await world.deploy("web", envFrom("shop"));
    await world.start();
    await world.synced("shop", { A: "1" }, AUTO);
    world.proxy.intercept = ({ method, path }) =>
      method === "GET" && path.endsWith("/deployments") ? { status: 500 } : undefined;
    world.save("shop", { A: "2" });
    await world.hook("/shop.env");
    await eventually(async () => expect((await world.kept()).map(decode)).toEqual([{ A: "1" }]));
    expect(await world.data("shop")).toEqual({ A: "1" });
    world.proxy.intercept = () => undefined;
    expect(revisions(await world.rolledOut("shop", 2))).toEqual([2, 1]);
    expect([await world.data("shop"), await world.restarts("web")]).toEqual([{ A: "2" }, 1]);
  });

  test("gets past a 409 for nothing, and past a Secret in its way once that is deleted", async ({ world }) => {
    await world.start();
    await world.synced("shop", { A: "1" }, { refreshInterval: 0 });
    let conflicts = 1;
    world.proxy.intercept = ({ method, path }) =>
      method === "POST" && path.endsWith("/secrets") && conflicts-- > 0 ? { status: 409 } : undefined;
    expect(condition(await world.change("shop", { A: "2" }), "Ready").reason).toBe("Synced");

    const next = (await world.kept())[0].metadata.name.replace(/1$/, "2");
    await world.createSecret(next, { THEIRS: "1" });
    expect((await world.change("shop", { A: "3" })).status.warnings[0].message).toContain(
      `Secret ${next} is in the way`,
    );
    await world.removeSecret(next);
    await world.holds("shop", { A: "3" });
    await eventually(async () => expect(await world.keptRevisions()).toEqual([1, 2]));
  });
});

describe.concurrent("a pin", () => {
  test("serves a kept revision while Occson is down, is never pruned, and restarts readers both ways", async ({
    world,
  }) => {
    await world.deploy("web", envFrom("shop"));
    await world.start();
    await world.synced("shop", { A: "1" }, { ...AUTO, revisionHistoryLimit: 1 });
    await world.change("shop", { A: "2" });
    await world.rolledOut("shop", 2);
    world.occson.faults.set("*", (response) => refuse(response, 503));
    await world.edit("shop", { pinnedRevision: 1 });
    await world.reason("shop", "Pinned");
    await world.rolledOut("shop", 3);
    expect([await world.data("shop"), await world.keptRevisions(), await world.restarts("web")]).toEqual([
      { A: "1" },
      [1],
      2,
    ]);

    const fetches = world.occson.requests.length;
    await world.stop();
    await world.removeSecret("shop");
    await world.start();
    await world.hook("/shop.env");
    expect((await world.resync("shop")).status.revision).toBe(3);
    expect([await world.data("shop"), world.occson.requests.length]).toEqual([{ A: "1" }, fetches]);

    world.occson.faults.clear();
    await world.edit("shop", { pinnedRevision: null });
    await world.rolledOut("shop", 4);
    expect([await world.data("shop"), await world.restarts("web")]).toEqual([{ A: "2" }, 3]);
  });

  test("of the current revision changes nothing, and outlives the Secret", async ({ world }) => {
    await world.start();
    await world.synced("shop", { A: "1" }, { revisionHistoryLimit: 0 });
    await world.edit("shop", { pinnedRevision: 1 });
    await world.reason("shop", "Pinned");
    await world.stop();
    world.save("shop", { A: "2" });
    await world.removeSecret("shop");
    await world.start();
    expect(revisions(await world.resync("shop"))).toEqual([1]);
    expect(await world.data("shop")).toEqual({ A: "1" });
  });

  test.for([true, false])(
    "survives a restore with history and numbering (Secret restored too: %s)",
    async (withSecret, { world }) => {
      await world.deploy("web", envFrom("shop"));
      await world.start();
      await world.synced("shop", { A: "1" }, AUTO);
      for (const A of ["2", "3"]) await world.rolledOut("shop", (await world.change("shop", { A })).status.revision);
      await world.edit("shop", { pinnedRevision: 2 });
      const resource = await world.rolledOut("shop", 4);
      const secrets = [...(await world.kept()), ...(withSecret ? [await world.secret("shop")] : [])];
      await world.remove("shop");
      await world.holds("shop", undefined);
      await eventually(async () => (await world.kept()).length === 0);

      await world.stop();
      for (const secret of secrets) await world.api.create(restored({ ...secret, apiVersion: "v1", kind: "Secret" }));
      const { metadata } = await world.api.create(restored(resource));
      await world.start();
      expect(revisions(await world.reason("shop", "Pinned"))).toEqual([4, 3, 2, 1]);
      expect([await world.data("shop"), await world.restarts("web")]).toEqual([{ A: "2" }, 3]);
      expect((await world.kept()).map((each) => each.metadata.ownerReferences[0].uid)).toEqual(
        Array(3).fill(metadata.uid),
      );

      await world.edit("shop", { pinnedRevision: null });
      await world.rolledOut("shop", 5);
      expect(await world.restarts("web")).toBe(4);
    },
  );
});
