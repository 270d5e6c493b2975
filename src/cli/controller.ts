import { randomBytes } from "node:crypto";
import { hostname } from "node:os";
import { Command, InvalidArgumentError, Option } from "commander";
import { durationMs } from "../api/duration.ts";
import { OPERATOR } from "../api/names.ts";
import { systemClock } from "../kube/clock.ts";
import { parseSelector, type Selector } from "../kube/selector.ts";
import { DEFAULT_API_URL } from "../occson/address.ts";
import { runController } from "../operator/run.ts";
import { type ListenAddress, parseListenAddress } from "../telemetry/listen.ts";
import { createLogger, describeError, LOG_LEVELS } from "../telemetry/logger.ts";
import { connect, USER_AGENT } from "./connect.ts";
import { tuneV8 } from "./tune-v8.ts";

interface Flags {
  kubeconfig?: string;
  apiUrl: string;
  allowOrigin?: string[];
  namespace?: string[];
  selector?: Selector;
  concurrency: number;
  watchSilence: number;
  argoRollouts: boolean;
  leaderElect: boolean;
  leaderElectionNamespace?: string;
  leaderElectionId: string;
  webhookListen?: ListenAddress;
  webhookSecretFile?: string;
  webhookGenerateSecret?: string;
  metricsListen?: ListenAddress;
  logLevel: string;
}

/** Each flag has a variable: `--api-url` has OCCSON_API_URL. */
function flag<T>(flags: string, description: string, parse?: (text: string, previous: T) => T): Option {
  const option = new Option(flags, description);
  option.env(`OCCSON_${option.name().toUpperCase().replaceAll("-", "_")}`);
  if (!parse) return option;
  return option.argParser((text: string, previous: T) => {
    try {
      return parse(text, previous);
    } catch (error) {
      throw new InvalidArgumentError((error as Error).message);
    }
  });
}

function check<T>(value: T, holds: boolean, expected: string): T {
  if (!holds) throw new Error(`Expected ${expected}.`);
  return value;
}

function url(text: string): string {
  const parsed = URL.parse(text);
  const plain =
    parsed !== null &&
    /^https?:$/.test(parsed.protocol) &&
    !(parsed.username || parsed.password || parsed.search || parsed.hash);
  return check(text, plain, "an http(s) URL with no user or query, such as https://occson.example.com");
}

const origin = (text: string): string => check(text, new URL(url(text)).pathname === "/", "an origin, with no path");
const namespace = (text: string): string =>
  check(text, /^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/.test(text), "a namespace's name");
const secretName = (text: string): string =>
  check(text, /^[a-z0-9]([-.a-z0-9]{0,251}[a-z0-9])?$/.test(text), "a Secret's name");
const count = (text: string): number => check(Number(text), /^[1-9]\d{0,2}$/.test(text), "a number from 1 to 999");
const duration = (text: string): number =>
  check(durationMs(text), durationMs(text) >= 1000 && durationMs(text) <= 3_600_000, "a duration from 1s to 1h");
const yesOrNo = (text: string): boolean =>
  check(/^(true|1)$/i.test(text), /^(true|1|false|0|)$/i.test(text), "true or false");
const list =
  (item: (text: string) => string) =>
  (text: string, previous: string[] = []): string[] => [
    ...new Set([
      ...previous,
      ...text
        .split(/[\s,]+/)
        .filter(Boolean)
        .map(item),
    ]),
  ];

export function command(): Command {
  const options = [
    flag("--kubeconfig <file>", "the cluster (default: KUBECONFIG, ~/.kube/config, or the pod's service account)"),
    flag("--api-url <url>", "where paths without a host are fetched", url).default(DEFAULT_API_URL),
    flag("--allow-origin <origin>", "another origin that sources may name; repeat it or use commas", list(origin)),
    flag("--namespace <name>", "watch only this namespace; repeat it or use commas (default: all)", list(namespace)),
    flag("--selector <labels>", "sync only the resources that match this label selector", parseSelector),
    flag("--concurrency <n>", "how many resources are written at once", count).default(32),
    flag("--watch-silence <duration>", "reopen a watch that says nothing for this long", duration).default(
      90_000,
      "90s",
    ),
    flag("--argo-rollouts [bool]", "restart Argo Rollouts too; their CRD must be installed", yesOrNo)
      .preset("true")
      .default(false),
    flag("--leader-elect [bool]", "work only while holding a Lease", yesOrNo).preset("true").default(false),
    flag("--leader-election-namespace <name>", "the Lease's namespace (default: the controller's own)", namespace),
    flag("--leader-election-id <name>", "the Lease's name; each shard needs its own").default(OPERATOR),
    flag("--webhook-listen <host:port>", "take Occson's webhooks here", parseListenAddress),
    flag("--webhook-secret-file <file>", "signing secrets for POST /webhook, one a line, reread on change"),
    flag(
      "--webhook-generate-secret <name>",
      "also take the signing secret in this Secret, and make it if it is missing",
      secretName,
    ),
    flag("--metrics-listen <host:port>", "serve /metrics, /healthz and /readyz here", parseListenAddress),
    flag("--log-level <level>", "the least that is logged").choices(LOG_LEVELS).default("info"),
  ];
  const controller = new Command("controller").description(
    "keep Secrets in step with OccsonDocuments, and roll their readers",
  );
  for (const option of options) controller.addOption(option);
  return controller.action(run);
}

async function run(flags: Flags): Promise<void> {
  tuneV8();
  const log = createLogger(flags.logLevel);
  const stop = new AbortController();
  for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => stop.abort());
  // Node would print the error's message and fields, which may quote a value.
  process.on("uncaughtException", (error) => {
    log.fatal(describeError(error), "the controller met a fault, and stops");
    process.exit(1);
  });

  const connection = await connect(flags);
  const identity = `${hostname()}_${randomBytes(4).toString("hex")}`;
  const options = {
    connection,
    userAgent: USER_AGENT,
    apiUrl: flags.apiUrl,
    allowedOrigins: flags.allowOrigin ?? [],
    proxyEnv: Object.fromEntries(Object.entries(process.env).filter(([name]) => /^(https?|no)_proxy$/i.test(name))),
    namespaces: flags.namespace ?? [],
    selector: flags.selector ?? parseSelector(""),
    argoRollouts: flags.argoRollouts,
    concurrency: flags.concurrency,
    watchSilenceMs: flags.watchSilence,
    leaseName: flags.leaderElectionId,
    election: flags.leaderElect
      ? { namespace: flags.leaderElectionNamespace ?? connection.namespace, identity }
      : undefined,
    webhookListen: flags.webhookListen,
    webhookSecretFile: flags.webhookSecretFile,
    webhookGenerateSecret: flags.webhookGenerateSecret,
    metricsListen: flags.metricsListen,
  };
  const code = await runController(options, systemClock, log, stop.signal).catch((error: Error) => {
    log.fatal(error.message);
    return 1;
  });
  // Polls, watches and key stretching have nothing to finish.
  process.exit(code);
}
