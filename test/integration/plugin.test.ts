import { mkdtempSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect } from "vitest";
import { ENTRY } from "../support/command.ts";
import { envFrom, envKey, PREFIX } from "../support/objects.ts";
import { test } from "../support/world.ts";

/** Runs `kubectl occson …` through the real kubectl. */
function pluginFor({ cluster, namespace }) {
  const folder = mkdtempSync(join(cluster.folder, "plugin-"));
  symlinkSync(ENTRY, join(folder, "kubectl-occson"));
  const env = { PATH: [folder, dirname(process.execPath), process.env.PATH].join(":") };
  return (line) => cluster.kubectl(["occson", ...line.split(" "), "-n", namespace, "--context", "local"], { env });
}

async function setUp(world, rollout = {}) {
  await world.start();
  await world.synced("shop", { A: "1", B: "1" }, { rollout: { auto: true, debounce: 0, healthyFor: 0, ...rollout } });
  await world.deploy("web", envFrom("shop"));
  return pluginFor(world);
}

describe.concurrent("kubectl occson", () => {
  test("status shows state, consumers and progress", async ({ world }) => {
    const occson = await setUp(world);
    await world.deploy("b", envKey("shop", "B"));
    await world.deploy("out", envFrom("shop"), { annotations: { [`${PREFIX}restart`]: "false" } });
    await world.apply("broken");
    await world.reason("broken", "DocumentNotFound");
    world.kubelet.hold = () => true;
    await world.change("shop", { A: "2", B: "1" });

    const { stdout } = await occson("status");
    expect(stdout).toMatch(/^broken +False +DocumentNotFound.*\n {2}Source broken.env/m);
    expect(stdout).toMatch(
      /^shop +True +Synced +shop +2 +Progressing 1\/2\n +Deployment\/b +Current\n +Deployment\/out +Manual.*\n +Deployment\/web +Progressing/m,
    );
    const { items } = JSON.parse((await occson("status -A -o json")).stdout);
    expect(items.find((each) => each.namespace === world.namespace && each.name === "shop")).toMatchObject({
      ready: true,
      rollout: { done: 1, total: 2 },
    });
    expect((await occson(`--context=local -n=${world.namespace} status`)).stdout).toBe(stdout);
    expect(await occson("status absent")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('no OccsonDocument "absent"'),
    });
    expect(await occson("sync shop --timeout 1s")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("within 1s"),
    });
  });

  test("sync, history and rollback wait for the Secret and its restarts", async ({ world }) => {
    const occson = await setUp(world);
    expect((await occson("rollback shop")).stderr).toContain("no earlier revision");
    world.save("shop", { A: "2", C: "1" });
    expect(await occson("sync shop")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("Deployment web: Healthy"),
    });
    expect(await world.restarts("web")).toBe(1);

    expect((await occson("rollback shop")).code).toBe(0);
    expect([await world.data("shop"), await world.restarts("web")]).toEqual([{ A: "1", B: "1" }, 2]);
    expect((await occson("history shop")).stdout).toMatch(
      /^3 .* current, restores 1 +\+B ~A -C\n2 .* \+C ~A -B\n1 .* pinned +\+A \+B$/m,
    );
    expect(await occson("rollback shop --to 9")).toMatchObject({ code: 1, stderr: expect.stringContaining("3, 2, 1") });
    expect((await occson("rollback odoc/shop --release")).code).toBe(0);
    expect([await world.data("shop"), await world.restarts("web")]).toEqual([{ A: "2", C: "1" }, 3]);

    world.occson.documents.clear();
    expect(await occson("sync shop")).toMatchObject({ code: 1, stderr: expect.stringContaining("DocumentNotFound") });
    await world.edit("shop", { suspend: true });
    expect(await occson("sync shop")).toMatchObject({ code: 1, stderr: expect.stringContaining("suspended") });
  });

  test("sync fails with a rollback, and only --retry tries again", async ({ world }) => {
    const occson = await setUp(world, { timeout: "1s", onFailure: "Rollback" });
    world.kubelet.hold = () => true;
    world.save("shop", { A: "bad" });
    expect(await occson("sync shop")).toMatchObject({ code: 1, stderr: expect.stringContaining("RolledBack") });
    await world.edit("shop", { rollout: { timeout: "1m" } });
    await world.kubelet.release();
    expect((await occson("sync shop")).code).toBe(1);
    expect((await occson("sync shop --retry")).code).toBe(0);
    expect(await world.data("shop")).toEqual({ A: "bad" });
  });
});
