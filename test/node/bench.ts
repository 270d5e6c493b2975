/** `npm run bench:node`: the benchmark's rows that need real pods. */
import { Command, InvalidArgumentError } from "commander";
import { format, median } from "../bench/figures.ts";
import { eventually } from "../support/wait.ts";
import { crashingApp } from "./support/apps.ts";
import { deployReaders, saveBadContent } from "./support/mounted.ts";
import { openStage, withClusterOptions } from "./support/stage.ts";
import { createTeam, PATIENT } from "./support/team.ts";

/** Each case returns its figures by name. Every setting that it does not name has its default. */
const CASES = {
  async rollback(team) {
    await team.synced("shop", { PASSWORD: "good" }, { rollout: { auto: true, onFailure: "Rollback" } });
    await team.deploy("api", crashingApp("shop"));
    const began = performance.now();
    const seconds = () => (performance.now() - began) / 1000;
    const holds = (value) => eventually(async () => (await team.data("shop")).PASSWORD === value, PATIENT);
    await team.save("shop", { PASSWORD: "bad" });
    await holds("bad");
    await holds("good");
    const restored = seconds();
    await team.rolledOut("shop", 3);
    return {
      "Seconds from saving content that crashes an app to the restored Secret": restored,
      "Seconds from that save until the rollback is Complete": seconds(),
    };
  },

  async canary(team) {
    // The wait for a pod that never turns ready is shortened, which changes no count.
    const pods = await deployReaders(team, { strategy: "Canary", timeout: "20s" }, 3);
    const { added, turnedUnready, replaced } = await saveBadContent(team, pods);
    return {
      "Under Canary, new pods made for content that keeps them unready": added.length,
      "Of the 9 healthy pods, those that turned unready": turnedUnready.length,
      "Of the 9 healthy pods, those that were replaced": replaced.length,
    };
  },
};

function positive(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number above 0.");
  return Number(text);
}

const { runs, ...options } = withClusterOptions(new Command("npm run bench:node --"))
  .description("Measures what bad content does to real pods, and for how long.")
  .option("--runs <n>", "runs of each case, one at a time", positive, 3)
  .parse()
  .opts();

const { cluster, store, stop } = await openStage(options);
try {
  for (const measure of Object.values(CASES)) {
    const results = [];
    for (let run = 0; run < runs; run++) {
      const team = await createTeam(cluster, store);
      results.push(await measure(team).finally(team.close));
      await cluster.api.remove("Namespace", undefined, team.namespace);
    }
    for (const name of Object.keys(results[0])) {
      const figures = results.map((result) => result[name]);
      console.log(`${name}: ${format(median(figures))} (median of ${figures.map((each) => format(each)).join(", ")})`);
    }
  }
} finally {
  await stop();
}
