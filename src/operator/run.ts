import { once } from "node:events";
import type { Server } from "node:http";
import { OPERATOR } from "../api/names.ts";
import { Client } from "../kube/client.ts";
import { backoff, type Clock, pause } from "../kube/clock.ts";
import { ApiError } from "../kube/errors.ts";
import { Elector } from "../kube/lease.ts";
import { Transport } from "../kube/transport.ts";
import { type Digester, loadDigester } from "../secret/digest.ts";
import { listen } from "../telemetry/listen.ts";
import type { Logger } from "../telemetry/logger.ts";
import { collectProcessMetrics, Metrics } from "../telemetry/metrics.ts";
import { createProbeServer } from "../telemetry/probes.ts";
import { createWebhookServer } from "../webhook/endpoint.ts";
import { assemble, type Operator } from "./assemble.ts";
import { liveness } from "./liveness.ts";
import type { ControllerOptions } from "./options.ts";

/** Both waits together leave a follower time to take over within 5 s of SIGTERM. */
const FINISH_MS = 1500;
const RELEASE_MS = 1000;
/** It is half the renew deadline, as in client-go, so a try can time out and the next still lands. */
const LEASE_CALL_MS = 5000;

/** Runs the controller until `stop` aborts or the Lease is lost, and returns the exit code. */
export async function runController(
  options: ControllerOptions,
  clock: Clock,
  log: Logger,
  stop: AbortSignal,
): Promise<number> {
  const { connection, election } = options;
  const metrics = new Metrics();
  collectProcessMetrics(metrics.registry);
  const { host } = new URL(connection.server);
  const transport = new Transport(connection, {
    clock,
    userAgent: options.userAgent,
    maxInFlight: options.concurrency + 8,
    onAnswer: (method, code) => metrics.apiRequests.inc({ code, method, host }),
  });
  const leaseClient = new Client(transport, {
    signal: new AbortController().signal,
    fieldManager: OPERATOR,
    unqueued: true,
    timeoutMs: LEASE_CALL_MS,
  });
  const elector = election && new Elector({ ...election, name: options.leaseName, client: leaseClient, clock, log });
  const operator = assemble(options, { transport, clock, log, metrics, holdsLease: () => elector?.holds() ?? true });

  const stopping = stop.aborted ? Promise.resolve() : once(stop, "abort");
  const within = (ms: number, work: Promise<unknown>): Promise<unknown> =>
    Promise.race([work, pause(clock, ms, leaseClient.signal)]);
  let unready: string | undefined = "the caches are not filled yet";
  let webhooks: Server | undefined;

  const lead = async (): Promise<void> => {
    const [digester] = await Promise.all([
      digesterWhenPossible(operator, connection.namespace, clock, log),
      operator.fillCaches(),
    ]);
    if (options.webhookListen) {
      webhooks = createWebhookServer({ signersOf: operator.signersOf, clock, metrics, log });
      log.info({ address: await listen(webhooks, options.webhookListen) }, "taking webhooks");
    }
    unready = undefined;
    log.info({ namespaces: options.namespaces, apiUrl: options.apiUrl }, "ready");

    const waited = await elector?.acquire(stop);
    const lost = elector?.keep(stop) ?? stopping;
    // A watch may have died unnoticed while we followed, and a leader must not act on an old spec.
    if (waited && !stop.aborted) await Promise.race([operator.fillCaches(), lost]);
    if (!stop.aborted && elector?.holds() !== false) {
      log.info("leading");
      operator.startWork(digester);
    }
    await lost;
  };

  if (options.metricsListen) {
    const probes = createProbeServer({
      registry: metrics.registry,
      liveness: () => liveness(operator.queue),
      readiness: () => unready,
    });
    log.info({ address: await listen(probes, options.metricsListen) }, "serving metrics and probes");
  }
  await Promise.race([lead(), stopping]);

  unready = "stopping";
  webhooks?.close();
  if (!stop.aborted) {
    log.error("the Lease was lost, so this replica stops");
    operator.abort();
    return 1;
  }
  log.info("stopping");
  await within(FINISH_MS, operator.finishWork());
  operator.abort();
  if (elector)
    await within(
      RELEASE_MS,
      elector.release().catch(() => log.warn("the Lease could not be released, and will expire")),
    );
  return 0;
}

async function digesterWhenPossible(
  { client }: Operator,
  namespace: string,
  clock: Clock,
  log: Logger,
): Promise<Digester> {
  for (let failures = 1; ; failures++) {
    try {
      return await loadDigester(client, namespace);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      log.warn(`the digest's key is not available yet: ${error.message}`);
      await pause(clock, backoff(clock, failures, 800, 30_000), client.signal);
    }
  }
}
