/** `npm run demo`: save, webhook, Secret, rollout, rollback and canary. */
import { dirname } from "node:path";
import { Command } from "commander";
import { withClusterOptions } from "../node/support/stage.ts";
import { ENTRY } from "../support/command.ts";
import { play } from "./acts.ts";
import { localStage } from "./local.ts";
import { realStage } from "./real.ts";
import { DOCUMENT, PASSPHRASE } from "./script.ts";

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
const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

try {
  const stage = await (Object.keys(options).length > 0 ? realStage(started, options) : localStage(started));
  await play(stage);
  console.log(`
The store's web app is at ${stage.webApp.url} for as long as the demo runs.
  Token: ${stage.webApp.token}
  Passphrase: ${PASSPHRASE}`);

  if (!process.stdout.isTTY) await leave(0);
  const { cluster, store, namespace } = stage;
  const path = [cluster.bin, dirname(process.execPath)].filter(Boolean).join(":");
  console.log(`
It all stays up until Ctrl-C. In another terminal:

  export KUBECONFIG=${quoted(cluster.kubeconfig)} PATH=${quoted(path)}:"$PATH"
  export OCCSON_API_URL=${store.url} OCCSON_ACCESS_TOKEN=${store.token} OCCSON_PASSPHRASE=${quoted(PASSPHRASE)}
  occson() { ${quoted(ENTRY)} "$@"; }

  kubectl -n ${namespace} get odoc,secrets,deployments,pods
  echo DB_PASSWORD=mine | occson cp -f - ${DOCUMENT}
  occson status -n ${namespace}; occson history shop -n ${namespace}; occson rollback shop -n ${namespace}`);
} catch (error) {
  if (!leaving) console.error(`\nThe demo failed: ${error.message}`);
  await leave(1);
}
