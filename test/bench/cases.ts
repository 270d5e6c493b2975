/** The cases: what each sets up and measures, who takes part, and in what order they run. */
import { isNone } from "./figures.ts";
import { measureBehindHung, measureBehindHungWrites, measureBusy, measureIdleRefresh } from "./measure/load.ts";
import { measureDeletion, measurePush, measurePushWithoutHistory } from "./measure/reactions.ts";
import { measureRestarts } from "./measure/restarts.ts";
import { checkSecrets } from "./measure/secrets.ts";
import { seedDeployments, seedHung, seedResources, seedUnrelatedPods, seedUnrelatedSecrets } from "./measure/seed.ts";
import { measureStart } from "./measure/start.ts";

export const CONTENDERS = ["ours", "bare", "tuned", "stock"];

export function sizesAt(scale) {
  const scaled = (size, least = 1) => Math.max(least, Math.round(size * scale));
  const small = scaled(1000, 4);
  const samples = Math.min(50, Math.floor(small / 4));
  return {
    small,
    large: 10 * small,
    samples,
    namespaces: scaled(100),
    deployments: 5 * small,
    hung: scaled(200),
    hungWrites: scaled(40),
    readers: scaled(20),
  };
}

/** Few enough resources refresh that every contender keeps up. */
const MOST_IDLE = 25;

/** These follow the start of 1,000 in the same run. Each has its own resources, and `busy` leaves no calm behind. */
const FOLLOWERS = {
  push: async (rig, share) => ({ push: await measurePush(rig, share(0)) }),
  "no-history": async (rig, share) =>
    rig.contender.name === "ours" ? { pushWithoutHistory: await measurePushWithoutHistory(rig, share(1)) } : {},
  deletion: async (rig, share) => ({ deletion: await measureDeletion(rig, share(2)) }),
  idle: async (rig, share) => ({ idle: await measureIdleRefresh(rig, share(3).slice(0, MOST_IDLE)) }),
  busy: async (rig) => (rig.contender.name === "bare" ? {} : { busy: await measureBusy(rig) }),
};

const start = (name, deadline, seed) => async (rig, sizes) => {
  await seed(rig, sizes);
  return { [name]: await measureStart(rig, deadline) };
};

/** Only these cases need Kubernetes' own controllers, and only we restart workloads. */
const restarts = (name, times, seed = undefined) => ({
  contenders: ["ours"],
  slow: [],
  controllers: true,
  async run(rig, sizes) {
    await seedResources(rig, 1);
    await seed?.(rig, sizes.large);
    return { [name]: await measureRestarts(rig, times * sizes.readers) };
  },
});

/** `run` gives groups of figures. `slow` names those who get `--large-runs` and not `--runs`. */
const CASES = {
  1000: {
    contenders: CONTENDERS,
    slow: ["stock"],
    async run(rig, { small, samples }, chosen) {
      await seedResources(rig, small);
      const figures = { 1000: await measureStart(rig, 300) };
      if (isNone(figures[1000].seconds)) return figures;
      const share = (n) => rig.resources.slice(n * samples, (n + 1) * samples);
      const followers = Object.keys(FOLLOWERS).filter((name) => chosen.includes(name));
      for (const name of followers) Object.assign(figures, await FOLLOWERS[name](rig, share));
      if (followers.length > 0) await checkSecrets(rig);
      return figures;
    },
  },
  shared: {
    contenders: ["ours", "bare", "tuned"],
    slow: [],
    run: start("shared", 300, (rig, { small }) => seedResources(rig, small, { shared: true })),
  },
  hung: {
    contenders: ["ours", "tuned"],
    slow: ["tuned"],
    async run(rig, { hung }) {
      await seedHung(rig, hung);
      return { hung: await measureBehindHung(rig) };
    },
  },
  "hung-writes": {
    contenders: ["ours"],
    slow: [],
    run: async (rig, { hungWrites }) => ({ hungWrites: await measureBehindHungWrites(rig, hungWrites) }),
  },
  readers: restarts("readers", 1),
  "many-readers": restarts("manyReaders", 10),
  pods: restarts("pods", 1, seedUnrelatedPods),
  deployments: {
    contenders: ["ours", "tuned"],
    slow: CONTENDERS,
    run: start("deployments", 300, async (rig, { small, deployments }) => {
      await seedResources(rig, small);
      await seedDeployments(rig, deployments);
    }),
  },
  secrets: {
    contenders: CONTENDERS,
    slow: CONTENDERS,
    run: start("secrets", 300, async (rig, { small, large }) => {
      await seedResources(rig, small);
      await seedUnrelatedSecrets(rig, large);
    }),
  },
  10000: {
    contenders: ["ours", "bare", "tuned"],
    slow: CONTENDERS,
    run: start("10000", 600, (rig, { large }) => seedResources(rig, large)),
  },
  namespaces: {
    contenders: ["ours", "bare", "tuned"],
    slow: CONTENDERS,
    run: start("namespaces", 600, (rig, { large, namespaces }) => seedResources(rig, large, { namespaces })),
  },
};

export const CASE_NAMES = [...Object.keys(CASES), ...Object.keys(FOLLOWERS)];

/** The runs in order. Contenders take turns, and a different one goes first in each round. */
export function plan({ only, contenders, runs, largeRuns }) {
  const chosen = only.some((name) => name in FOLLOWERS) ? ["1000", ...only] : only;
  const turns = [];
  for (const [name, { contenders: entered, slow, controllers, run }] of Object.entries(CASES)) {
    if (!chosen.includes(name)) continue;
    for (let round = 0; round < Math.max(runs, largeRuns); round++) {
      const due = entered.filter((who) => contenders.includes(who) && round < (slow.includes(who) ? largeRuns : runs));
      for (const i of due.keys()) {
        turns.push({
          name,
          contender: due[(i + round) % due.length],
          controllers,
          run: (rig, sizes) => run(rig, sizes, chosen),
        });
      }
    }
  }
  return turns;
}
