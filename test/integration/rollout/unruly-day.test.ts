import { describe, expect } from "vitest";
import { applyCanaryPolicy } from "../../cluster/canary-policy.ts";
import { startUnrulyDay } from "../../soak/unruly-day.ts";
import { seeded } from "../../support/random.ts";
import { eventually } from "../../support/wait.ts";
import { test } from "../../support/world.ts";

/** `SEEDS=4,5,6` tries others. */
const SEEDS = (process.env.SEEDS ?? "1,2").split(",").map(Number);
const DAYS = ["InPlace", "Canary"].flatMap((strategy) => SEEDS.map((seed) => [strategy, seed]));

describe.concurrent("on an unruly day, Complete is true, no restart is needless or lost, and only bad content is refused", () => {
  test.for(DAYS)("%s, seed %i", { timeout: 300_000 }, async ([strategy, seed], { world, onTestFinished }) => {
    if (strategy === "Canary") await applyCanaryPolicy(world.cluster, world.namespace);
    await world.start();
    const day = await startUnrulyDay({
      ...world,
      random: seeded(seed),
      rollout: { strategy, timeout: "30s" },
      announce: (path) => void world.hook(path).catch(() => {}),
      kill: () => world.stop("SIGKILL").then(() => world.start()),
    });
    onTestFinished(day.witness.stop);
    for (const act of day.round()) await day.step(act);
    await day.finish();
    // A second look could catch a pod on its way up: nothing waits for the restart of a workload that was unhealthy.
    let behind = ["the state could not be read"];
    const recovered = async () => {
      behind = await day.behind();
      return behind.length === 0;
    };
    await eventually(recovered, { timeout: 90_000, interval: 1000 }).catch(() => {});

    const problems = [...behind, ...day.witness.problems()];
    if (problems.length > 0) console.log(`${strategy}, seed ${seed}:\n${day.timeline()}`);
    expect(problems).toEqual([]);
    const { restarts, completions } = day.witness.counts();
    expect(Math.min(restarts, completions)).toBeGreaterThan(3);
  });
});
