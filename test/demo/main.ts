/** `npm run demo`: save, webhook, Secret, rollout, rollback and canary. */
import { Command } from "commander";
import { withClusterOptions } from "../node/support/stage.ts";
import { play } from "./acts.ts";
import { localStage } from "./local.ts";
import { realStage } from "./real.ts";
import { PASSPHRASE } from "./script.ts";
import { openShell } from "./shell.ts";

const options = withClusterOptions(new Command("npm run demo --"))
  .description("Plays on a control plane on loopback, where no container runs, unless an option names real pods.")
  .option("--node", "run real pods on the project's own node, which needs root and containerd")
  .parse()
  .opts();

const parts = [];
let leaving;
function leave(code) {
  leaving ??= (async () => {
    for (const part of parts.splice(0).reverse()) await Promise.resolve(part.stop()).catch(console.error);
    process.exit(code);
  })();
  return leaving;
}
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => void leave(0));

const started = (part) => parts.push(part) && part;

try {
  const stage = await (Object.keys(options).length > 0 ? realStage(started, options) : localStage(started));
  await play(stage);
  console.log(`
The store's web app is at ${stage.webApp.url} for as long as the demo runs.
  Token: ${stage.webApp.token}
  Passphrase: ${PASSPHRASE}`);

  if (!process.stdout.isTTY) await leave(0);
  console.log(`\nIt all stays up until Ctrl-C. In another terminal:\n${started(openShell(stage)).text}`);
} catch (error) {
  if (!leaving) console.error(`\nThe demo failed: ${error.message}`);
  await leave(1);
}
