import type { Connection } from "../kube/connection.ts";
import type { Selector } from "../kube/selector.ts";
import type { ListenAddress } from "../telemetry/listen.ts";

export interface ControllerOptions {
  connection: Connection;
  userAgent: string;
  apiUrl: string;
  allowedOrigins: readonly string[];
  /** The proxy variables, which apply to Occson only. */
  proxyEnv: Record<string, string | undefined>;
  /** Empty for the whole cluster. */
  namespaces: readonly string[];
  selector: Selector;
  argoRollouts: boolean;
  concurrency: number;
  watchSilenceMs: number;
  leaseName: string;
  /** Absent if this replica leads without an election. */
  election: { namespace: string; identity: string } | undefined;
  webhookListen: ListenAddress | undefined;
  webhookSecretFile: string | undefined;
  /** The name of a Secret in the controller's own namespace. */
  webhookGenerateSecret: string | undefined;
  metricsListen: ListenAddress | undefined;
}
