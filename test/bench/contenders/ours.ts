/** Our controller, with its default settings. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../../support/ports.ts";
import { occsonSide, pushByWebhook, WEBHOOK_SECRET } from "./occson.ts";

export const ours = ({ entry, nodeArgs }) => ({
  ...occsonSide,
  name: "ours",
  graceMs: nodeArgs.length > 0 ? 60_000 : 0,
  async launch({ cluster, store, kubeconfig }) {
    const secretFile = join(cluster.folder, "webhook-secret");
    writeFileSync(secretFile, `${WEBHOOK_SECRET}\n`);
    const [metrics, webhook] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
    const flags = [
      `--kubeconfig=${kubeconfig}`,
      `--api-url=${store.url}`,
      `--metrics-listen=${metrics}`,
      `--webhook-listen=${webhook}`,
      `--webhook-secret-file=${secretFile}`,
    ];
    return { file: process.execPath, args: [...nodeArgs, entry, "controller", ...flags], push: pushByWebhook(webhook) };
  },
});
