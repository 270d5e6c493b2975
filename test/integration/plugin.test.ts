import { describe, expect } from "vitest";
import { startCommand } from "../support/command.ts";
import { linkCommand } from "../support/installed.ts";
import { envFrom, envKey, PREFIX } from "../support/objects.ts";
import { eventually } from "../support/wait.ts";
import { test } from "../support/world.ts";

/** Runs `kubectl occson …` through the real kubectl. */
function pluginFor({ cluster, namespace }) {
  const env = { PATH: `${linkCommand(cluster.folder).path}:${process.env.PATH}` };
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
    expect(await occson("sync shop")).toMatchObject({
      code: 1,
      stderr: `error: shop is suspended. To resume it, run: kubectl occson resume -n ${world.namespace} shop\n`,
    });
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

  test("status tells how to have a Manual reader restarted", async ({ world }) => {
    const occson = await setUp(world, { auto: false });
    await world.deploy("out", envFrom("shop"), { annotations: { [`${PREFIX}restart`]: "false" } });
    const restart = `run: kubectl occson restart -n ${world.namespace} shop$`;
    const expectRemedies = async () => {
      const { stdout } = await occson("status shop");
      expect(stdout).toMatch(new RegExp(`/web +Manual .* the resource's rollout.auto to true\\. .*${restart}`, "m"));
      expect(stdout).toMatch(
        new RegExp(`/out +Manual .* its annotation ${PREFIX}restart to true\\. .*${restart}`, "m"),
      );
    };
    await expectRemedies();
    await world.change("shop", { A: "2" });
    await expectRemedies();
  });

  test("restart says what it waits for", async ({ world }) => {
    const occson = await setUp(world, { auto: false });
    await world.change("shop", { A: "2" });
    world.kubelet.hold = () => true;
    const { code, stdout } = await occson("restart shop --timeout 12s");
    expect([code, stdout.match(/^Waiting for Deployment web to become healthy/gm)?.length]).toEqual([1, 1]);
  });

  test("suspend holds changes back, resume catches up, and either may be repeated", async ({ world }) => {
    const occson = await setUp(world);
    const generation = async () => (await world.get("shop")).metadata.generation;
    expect(await occson("suspend odoc/shop")).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Suspended shop\..*\nTo resume it, run: kubectl occson resume /),
    });
    expect(await occson("suspend shop")).toMatchObject({ code: 0, stdout: expect.stringContaining("already") });
    expect(await generation()).toBe(2);
    await world.until("shop", ({ spec, status }) => spec.suspend === true && status.observedGeneration === 2);

    // A second resource shows that the controller has dealt with the webhook.
    await world.synced("twin", { A: "1" }, { sources: [{ path: "shop.env" }] });
    world.save("shop", { A: "2" });
    await world.hook("/shop.env");
    await world.holds("twin", { A: "2" });
    expect([await world.data("shop"), await world.restarts("web")]).toEqual([{ A: "1", B: "1" }, 0]);

    world.save("shop", { A: "3" });
    expect(await occson("resume shop")).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Resumed shop\.\n.*Deployment web: Healthy/s),
    });
    expect([await world.data("shop"), await world.restarts("web")]).toEqual([{ A: "3" }, 1]);
    expect((await world.get("shop")).spec).not.toHaveProperty("suspend");
    const { resourceVersion } = (await world.get("shop")).metadata;
    expect(await occson("resume shop")).toMatchObject({ code: 0, stdout: expect.stringContaining("not suspended") });
    expect((await world.get("shop")).metadata.resourceVersion).toBe(resourceVersion);

    for (const command of ["suspend", "resume"])
      expect(await occson(`${command} absent`)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('no OccsonDocument "absent"'),
      });
  });

  test("resume goes on with a held rollout, serves a pin, and fails as sync does", async ({ world }) => {
    const occson = await setUp(world);
    world.kubelet.hold = () => true;
    await world.change("shop", { A: "2" });
    await world.rolledOut("shop", 2, "Progressing");
    expect((await occson("suspend shop")).stdout).toContain("The rollout of revision 2 is held.");
    await world.kubelet.release();
    expect((await occson("resume shop")).code).toBe(0);
    expect((await world.get("shop")).status.rollout).toMatchObject({ revision: 2, phase: "Complete" });

    await world.edit("shop", { suspend: true, pinnedRevision: 1 });
    expect(await occson("resume shop")).toMatchObject({ code: 0, stdout: expect.stringContaining("Pinned") });
    expect(await world.data("shop")).toEqual({ A: "1", B: "1" });

    await world.edit("shop", { suspend: true, pinnedRevision: null });
    world.occson.documents.clear();
    expect(await occson("resume shop")).toMatchObject({ code: 1, stderr: expect.stringContaining("DocumentNotFound") });
  });

  test.for([["sync"], ["resume"], ["rollback"]])(
    "with no controller, %s soon says what to check, and still takes a late answer",
    async ([command], { world }) => {
      const occson = await setUp(world);
      await world.change("shop", { A: "2" });
      await world.rolledOut("shop", 2);
      await world.stop();
      if (command === "resume") expect((await occson("suspend shop")).code).toBe(0);
      const waiting = startCommand([command, "shop", "-n", world.namespace, "--kubeconfig", world.cluster.kubeconfig]);
      await eventually(() => waiting.stderr.includes("stop waiting"));
      expect(waiting.stderr).toMatch(
        /^warning: no answer from the controller after 5s.*kubectl get pods.*watchNamespaces/s,
      );
      await world.start();
      expect(await waiting.exited).toBe(0);
      expect(waiting.stderr.match(/^warning/gm)).toHaveLength(1);
    },
  );

  test("with no controller, a short wait and status say what to check, and --no-wait returns", async ({ world }) => {
    const occson = pluginFor(world);
    await world.apply("shop", { suspend: true });
    expect((await occson("status")).stdout).toMatch(/Pending \(suspended\).*\n.*kubectl occson resume/);
    expect(await occson("resume shop --no-wait")).toMatchObject({ code: 0, output: "Resumed shop.\n" });
    expect((await occson("status")).stdout).toMatch(/Pending.*\n.*Check that the controller runs/);
    expect(await occson("sync shop --timeout 1s")).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^error: no answer within 1s.*\n {2}Check that the controller runs/),
    });
  });
});
