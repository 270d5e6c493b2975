import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command, Option } from "commander";
import { BREAKAGES, buildBroken } from "./breakages.ts";
import { soak } from "./run.ts";

const flags = new Command("npm run soak --")
  .description(
    "Keeps changing things under faults, on a local control plane where no container runs, and checks the guarantees.",
  )
  .option("--seed <n>", "fixes the run's choices", Number, 1)
  .option("--seconds <n>", "how long the faults last", Number, 1800)
  .option("--resources <n>", "how many resources, a multiple of 10", Number, 500)
  .addOption(
    new Option("--strategy <name>", "how every resource rolls out").choices(["InPlace", "Canary"]).default("InPlace"),
  )
  .option("--recovery <seconds>", "how long to wait afterwards for all to be current", Number, 300)
  .option("--logs <file>", "keep the controllers' output here")
  .option("--timeline <file>", "keep here what happened to Secrets, workloads and pods")
  .addOption(
    new Option("--break <name>", "run a controller that is broken on purpose, which must fail").choices(
      Object.keys(BREAKAGES),
    ),
  )
  .parse()
  .opts();

const folder = mkdtempSync(join(tmpdir(), "occson-soak-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

const entry = flags.break && (await buildBroken(flags.break, folder));
const { problems, logs, timeline, ...figures } = await soak({
  ...flags,
  entry,
  recoverySeconds: flags.recovery,
  log: console.log,
});
if (flags.timeline) writeFileSync(flags.timeline, timeline);
if (flags.logs) writeFileSync(flags.logs, logs);
console.log(JSON.stringify(figures, null, 2));
console.log(
  problems.length > 0 ? `${problems.length} problems:\n${problems.slice(0, 30).join("\n")}` : "Every check held.",
);
process.exit(problems.length > 0 ? 1 : 0);
