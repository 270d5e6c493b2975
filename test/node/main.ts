/** `npm run test:node`: vitest's project `node`, with options that vitest would refuse. */
import { Command } from "commander";
import { withClusterOptions } from "./support/stage.ts";

const command = withClusterOptions(new Command("npm run test:node --"))
  .description("Runs the chart and real apps on a real kubelet.")
  .argument("[vitest arguments...]")
  .allowUnknownOption()
  .parse();

process.env.TEST_NODE_OPTIONS = JSON.stringify(command.opts());
const { parseCLI, startVitest } = await import("vitest/node");
const { filter, options } = parseCLI(["vitest", "run", "--project=node", ...command.args]);
await (await startVitest("test", filter, options)).exit();
