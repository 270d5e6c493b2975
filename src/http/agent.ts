/** Node's keep-alive agents, set up to connect wherever a Go program such as kubectl does. */
import http from "node:http";
import https from "node:https";
import net from "node:net";
import type { Duplex } from "node:stream";
import { createSecureContext, type SecureContextOptions } from "node:tls";

export interface TlsOptions extends Pick<SecureContextOptions, "ca" | "cert" | "key"> {
  /** The name that the certificate must have, in place of the host's. */
  servername?: string;
  rejectUnauthorized?: boolean;
}

export interface AgentRequest extends http.RequestOptions {
  /** Receives the socket that is opened for the request. Node would leave that of a failed tunnel open. */
  opened: Duplex[];
}

/** Load balancers forget idle connections without a word. */
const IDLE_MS = 30_000;
/** Node gives up an address when it tries the next, by default after 250 ms. This outlasts two lost packets. */
const ADDRESS_MS = 3500;

/** Its connections have no cap, so that slow calls hold up no others. Idle ones keep no process alive. */
export function createAgent(secure: boolean, proxy: string | undefined, tls: TlsOptions): http.Agent {
  const { ca, cert, key, ...checks } = tls;
  const proxyEnv = { HTTP_PROXY: proxy, HTTPS_PROXY: proxy };
  const options = { keepAlive: true, keepAliveMsecs: 15_000, timeout: IDLE_MS, proxyEnv };
  // The authority that we are told to trust may be an intermediate one, as on RKE2 and Rancher.
  const secureContext = secure && createSecureContext({ ca, cert, key, allowPartialTrustChain: true });
  const agent = secureContext ? new https.Agent({ ...options, ...checks, secureContext }) : new http.Agent(options);

  const connect = agent.createConnection.bind(agent);
  agent.createConnection = (request, onConnected) => {
    // A connection to a proxy takes none of the agent's options, so the default is the only way to reach it.
    const usual = net.getDefaultAutoSelectFamilyAttemptTimeout();
    net.setDefaultAutoSelectFamilyAttemptTimeout(Math.max(usual, ADDRESS_MS));
    try {
      const socket = connect(request, onConnected);
      if (socket) (request as AgentRequest).opened.push(socket.on("error", () => {}));
      return socket;
    } finally {
      net.setDefaultAutoSelectFamilyAttemptTimeout(usual);
    }
  };
  return agent;
}
