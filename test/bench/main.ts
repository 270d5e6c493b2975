/** `npm run bench`. It fails if a run does, and not for a missed target. */
import { existsSync } from "node:fs";
import { availableParallelism, constants, cpus, totalmem, type } from "node:os";
import { join } from "node:path";
import { ensurePrograms } from "../cluster/programs.ts";
import { ROOT } from "../support/command.ts";
import { keepCoresAwake } from "./awake.ts";
import { plan, sizesAt } from "./cases.ts";
import { bare } from "./contenders/bare.ts";
import { ours } from "./contenders/ours.ts";
import { peers } from "./contenders/peer.ts";
import { format } from "./figures.ts";
import { parseOptions } from "./options.ts";
import { startProgress } from "./progress.ts";
import { readPage, writeDocs } from "./report/docs.ts";
import { summarize } from "./report/summary.ts";
import { renderTables, renderTargets } from "./report/tables.ts";
import { appendRuns, readRuns } from "./results.ts";
import { withRig } from "./rig.ts";

const DOCS = join(ROOT, "docs");

const hardware = ({ keepAwake }) =>
  `${availableParallelism()} cores of ${cpus()[0]?.model.trim()}${keepAwake ? ", kept awake" : ""}, ` +
  `${Math.round(totalmem() / 2 ** 30)} GiB, ${type()} ${process.arch}, Node ${process.versions.node}`;

function outline(figures) {
  const pairs = (group) => Object.entries(group).filter(([, figure]) => figure !== undefined);
  const list = (group) => pairs(group).map(([name, figure]) => `${name} ${format(figure)}`);
  return Object.entries(figures).map(([name, group]) => `\n    ${name}: ${list(group).join(", ")}`);
}

async function takeTurn(turn, title, contender, options) {
  const { scale, entry, nodeArgs } = options;
  const run = { case: turn.name, contender: contender.name, scale, time: new Date(), hardware: hardware(options) };
  if (contender.name === "ours") Object.assign(run, { entry, nodeArgs });
  const progress = startProgress(title);
  try {
    await withRig(contender, { say: progress.say, controllers: turn.controllers }, async (rig) => {
      run.details = rig.details;
      run.figures = await turn.run(rig, sizesAt(scale));
    });
    return { ...run, took: progress.end(`done${outline(run.figures).join("")}`) };
  } catch (error) {
    process.exitCode = 1;
    return { ...run, error: error.message, took: progress.end(`FAILED. ${error.message}\n${error.log ?? ""}`) };
  }
}

async function measure(options) {
  const contenders = [ours(options), bare(), ...(options.peer ? peers(options.peer) : [])];
  const turns = plan(options);
  if (turns.length === 0) throw new Error("These options leave nothing to run.");
  if (turns.some((turn) => turn.contender === "ours") && !existsSync(options.entry)) {
    throw new Error(`${options.entry} does not exist. Run "npm run build" first.`);
  }
  // A file that cannot be used should fail now, and not after the first run.
  appendRuns(options.out, []);
  await ensurePrograms();
  const letSleep = options.keepAwake ? await keepCoresAwake() : undefined;
  console.error(`Adding the raw figures to ${options.out}`);
  for (const [i, turn] of turns.entries()) {
    const contender = contenders.find(({ name }) => name === turn.contender);
    const title = `[${i + 1}/${turns.length}] ${turn.name}, ${turn.contender}`;
    appendRuns(options.out, [await takeTurn(turn, title, contender, options)]);
  }
  await letSleep?.();
}

// Exiting kills every program that was started, and removes the control plane's folder.
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  process.on(signal, () => process.exit(128 + constants.signals[signal]));
}

try {
  const options = parseOptions(process.argv);
  if (options.writeDocs) readPage(DOCS);
  if (!options.report) await measure(options);
  const summary = summarize(readRuns(options.report ?? options.out));
  console.log(`\n${renderTables(summary)}\n\n${renderTargets(summary)}`);
  if (options.writeDocs) writeDocs(DOCS, summary);
} catch (error) {
  console.error(`error: ${error.message}`);
  process.exit(1);
}
