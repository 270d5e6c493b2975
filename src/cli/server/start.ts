import { type Command, InvalidArgumentError, Option } from "commander";
import type { StoreOptions } from "../../server/start.ts";
import { DEFAULT_KEEP_VERSIONS } from "../../server/tables/versions.ts";
import { checkWebhookUrl } from "../../server/tables/webhooks.ts";
import { parseListenAddress } from "../../telemetry/listen.ts";
import { createLogger, LOG_LEVELS, type Logger } from "../../telemetry/logger.ts";
import { secretFile } from "../../webhook/secrets.ts";
import { type DatabaseOptions, databaseCommand } from "./database.ts";

interface StartOptions extends DatabaseOptions {
  listen: string;
  metricsListen?: string;
  uiListen?: string;
  uiProxies?: number;
  allowWebhookOrigin?: string[];
  webhookUrl?: string;
  webhookSecretFile?: string;
  tlsCertFile?: string;
  tlsKeyFile?: string;
  maxDocuments?: number;
  keepVersions: number;
  logLevel: string;
}

export function startCommand(): Command {
  return databaseCommand("start", "serve Occson's API and deliver webhooks; makes the database if need be")
    .requiredOption("--listen <host:port>", "where to serve the API")
    .option("--metrics-listen <host:port>", "where to serve /metrics, /healthz and /readyz")
    .option("--ui-listen <host:port>", "where to serve the web app")
    .option("--ui-proxies <count>", "how many proxies before the web app add to X-Forwarded-For", parseCount)
    .option(
      "--allow-webhook-origin <origin>",
      "send webhooks to no other origin; repeat it or use commas",
      parseOrigins,
    )
    .option("--webhook-url <url>", "announce the changes of every workspace here")
    .option("--webhook-secret-file <file>", "sign those with the first line of this file, reread on change")
    .option("--tls-cert-file <file>", "serve HTTPS with this PEM certificate, reread on change")
    .option("--tls-key-file <file>", "the certificate's key")
    .option("--max-documents <count>", "the most documents in each workspace; 0, the default, is no limit", parseCount)
    .option(
      "--keep-versions <count>",
      "versions to keep of each document, with the current one",
      parseKept,
      DEFAULT_KEEP_VERSIONS,
    )
    .addOption(new Option("--log-level <level>", "how much to log").choices(LOG_LEVELS).default("info"))
    .action(start);
}

function parseCount(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

function parseKept(text: string): number {
  if (parseCount(text) === 0)
    throw new InvalidArgumentError("It must be at least 1, which keeps only the current one.");
  return Number(text);
}

/** An empty value is refused, because an unset variable must not lift the limit. */
function parseOrigins(text: string, previous: string[] = []): string[] {
  const origins = text.split(",").map((each) => {
    const url = /^https?:\/\/[^*]+$/i.test(each.trim()) ? URL.parse(each) : null;
    if (!url || url.href !== `${url.origin}/`)
      throw new InvalidArgumentError(
        "It must be an origin such as https://hooks.example.com, with no path or wildcard.",
      );
    return url.origin;
  });
  return [...previous, ...origins];
}

/** The web app is a chunk of its own, which only a store that serves it loads. */
async function webApp({ uiListen, uiProxies, allowWebhookOrigin }: StartOptions): Promise<StoreOptions["ui"]> {
  if (uiListen === undefined) return undefined;
  const { createWebApp } = await import("../../web/app.ts");
  return {
    listen: parseListenAddress(uiListen),
    create: (context) => createWebApp({ ...context, proxies: uiProxies, webhookOrigins: allowWebhookOrigin }),
  };
}

function storeWebhook(options: StartOptions, log: Logger): StoreOptions["webhook"] {
  const { webhookUrl, webhookSecretFile } = options;
  if ((webhookUrl ?? webhookSecretFile) === undefined) return undefined;
  if (!webhookUrl || !webhookSecretFile) throw new Error("Give both --webhook-url and --webhook-secret-file.");
  const url = checkWebhookUrl(webhookUrl);
  if (options.allowWebhookOrigin?.includes(new URL(url).origin) === false)
    throw new Error("The origin of --webhook-url is not among those of --allow-webhook-origin.");
  const secrets = secretFile(webhookSecretFile, log, "events for --webhook-url wait");
  return { url, secret: () => secrets()[0] };
}

async function start(options: StartOptions): Promise<void> {
  const { tlsCertFile: certFile, tlsKeyFile: keyFile } = options;
  const tls = certFile && keyFile ? { certFile, keyFile } : undefined;
  // An empty name counts as given: an unset variable must not turn TLS off.
  if (!tls && (certFile ?? keyFile) !== undefined)
    throw new Error("TLS needs both --tls-cert-file and --tls-key-file.");

  const signalled = new Promise((resolve) => process.once("SIGTERM", resolve).once("SIGINT", resolve));
  const log = createLogger(options.logLevel);
  // Loaded here, so that the commands that manage the store start without express.
  const { startStore } = await import("../../server/start.ts");
  const store = await startStore({
    file: options.db,
    listen: parseListenAddress(options.listen),
    metricsListen: options.metricsListen === undefined ? undefined : parseListenAddress(options.metricsListen),
    tls,
    maxDocuments: options.maxDocuments || undefined,
    keepVersions: options.keepVersions,
    proxyEnv: process.env,
    webhookOrigins: options.allowWebhookOrigin,
    webhook: storeWebhook(options, log),
    ui: await webApp(options),
    log,
  });
  await signalled;
  await store.stop();
  log.info("store stopped");
}
