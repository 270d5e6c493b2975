/** The benchmark's command line. */
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { ENTRY } from "../support/command.ts";
import { CASE_NAMES, CONTENDERS } from "./cases.ts";

/** npm runs a script in the project's folder, but a path means what it did where it was typed. */
const path = (text) => resolve(process.env.INIT_CWD ?? ".", text);

const someOf = (known) => (text) => {
  const unknown = text.split(",").find((name) => !known.includes(name));
  if (unknown !== undefined) throw new InvalidArgumentError(`"${unknown}" is not one of ${known.join(", ")}.`);
  return text.split(",");
};

function whole(text) {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

function positive(text) {
  if (!(Number(text) > 0 && Number.isFinite(Number(text)))) throw new InvalidArgumentError("It must be above 0.");
  return Number(text);
}

export function parseOptions(argv) {
  const command = new Command("npm run bench --")
    .description("Measures the controller against the bare script and External Secrets Operator (ESO), on loopback.")
    .option("--peer <dir>", "a folder with ESO's program, external-secrets, and its CRDs as YAML", path)
    .option(
      "--only <cases>",
      `some of ${CASE_NAMES.join(", ")}; the last five follow a start of 1000`,
      someOf(CASE_NAMES),
    )
    .option("--contenders <names>", `some of ${CONTENDERS.join(", ")}`, someOf(CONTENDERS))
    .option("--runs <n>", "runs of each case", whole, 3)
    .option(
      "--large-runs <n>",
      "runs of the cases with 5,000 objects or more, of stock ESO, and of ESO in hung",
      whole,
      1,
    )
    .option("--scale <factor>", "multiplies every size: 0.05 for a quick try", positive, 1)
    .option("--keep-awake", "spin on each core at idle priority, which steadies the times on a Linux virtual machine")
    .option("--out <file>", "the JSON file that each run is added to (default: a new temporary one)", path)
    .option("--report <file>", "print the tables from such a file, and measure nothing", path)
    .option("--write-docs", "draw docs/benchmark.svg, and put the tables into docs/benchmark.md")
    .option("--entry <file>", "another build of our controller", path)
    .option("--node-arg <arg>", "an argument for our controller's Node; repeatable", (arg, all = []) => [...all, arg])
    .parse(argv);
  const given = command.opts();
  const available = given.peer ? CONTENDERS : ["ours", "bare"];
  if (given.contenders?.some((name) => !available.includes(name))) command.error("error: tuned and stock need --peer");
  const out = join(tmpdir(), `occson-bench-${new Date().toISOString().replace(/\W/g, "")}.json`);
  return { only: CASE_NAMES, contenders: available, entry: ENTRY, out, nodeArgs: given.nodeArg ?? [], ...given };
}
