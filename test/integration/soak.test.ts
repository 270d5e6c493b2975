import { expect, test } from "vitest";
import { soak } from "../soak/run.ts";

test.concurrent.for(["InPlace", "Canary"])(
  "a short soak under %s, with each fault at least once, breaks no guarantee",
  { timeout: 480_000 },
  async (strategy) => {
    const { problems, episodes, restarts, secretVersions, timeline } = await soak({
      seed: 1,
      seconds: 20,
      resources: 20,
      strategy,
    });
    if (problems.length > 0) console.log(timeline);
    expect(problems).toEqual([]);
    expect(Object.keys(episodes)).toHaveLength(28);
    expect(restarts).toBeGreaterThan(0);
    expect(secretVersions).toBeGreaterThan(30);
  },
);
