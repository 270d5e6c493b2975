/** A loopback proxy before the real API server, which records calls and injects faults. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { Agent, createServer, request } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";

/** Whether a recorded call is a patch of a workload. */
export const isRestart = ({ method, path }) => method === "PATCH" && path.startsWith("/apis/apps/");

/**
 * Set `intercept` to a function of a call (`method`, `path`, `query`, `watch`, `body`), which may be async and returns:
 * nothing to pass it on; `{ status, headers }` to refuse it; "cut" to close the connection; "stall" never to answer;
 * or `{ after }` to pass it on, run `after(status)`, and lose the answer if that returns "cut".
 */
export async function startProxy(cluster) {
  const agent = new Agent({ ca: cluster.ca, keepAlive: true, timeout: 20_000 });
  const key = readFileSync(join(cluster.folder, "certs/apiserver.key"));
  const proxy = { url: "", calls: [], watches: new Set(), intercept: (_call) => undefined, stop };

  function forward(call, incoming, outgoing, after) {
    const headers = { ...incoming.headers };
    delete headers.host;
    const upstream = request(cluster.server + incoming.url, { method: call.method, headers, agent }, async (reply) => {
      call.status = reply.statusCode;
      reply.on("error", () => outgoing.destroy());
      if ((await after?.(reply.statusCode)) === "cut") return outgoing.destroy();
      outgoing.writeHead(reply.statusCode, reply.headers).flushHeaders();
      reply.pipe(outgoing);
      if (!call.watch) return;
      const watch = {
        call,
        close: () => reply.unpipe(outgoing) && outgoing.end(),
        cut: () => outgoing.destroy(),
        /** Keeps the connection open and passes nothing more on, not even its end. */
        silence: () =>
          reply
            .unpipe(outgoing)
            .removeAllListeners("error")
            .on("error", () => {})
            .resume(),
      };
      proxy.watches.add(watch);
      outgoing.on("close", () => proxy.watches.delete(watch));
    });
    upstream.on("error", () => outgoing.destroy()).end(call.body);
    outgoing.on("close", () => upstream.destroy());
  }

  const server = createServer({ key, cert: cluster.ca, keepAliveTimeout: 60_000 }, async (incoming, outgoing) => {
    const { pathname: path, searchParams: query } = new URL(incoming.url, cluster.server);
    const body = await text(incoming).catch(() => undefined);
    if (body === undefined) return;
    const call = { method: incoming.method, path, query, watch: query.has("watch"), headers: incoming.headers, body };
    proxy.calls.push(call);
    const fault = await proxy.intercept(call);
    if (fault === "cut") outgoing.destroy();
    else if (fault?.status) {
      call.status = fault.status;
      outgoing.writeHead(fault.status, { "content-type": "application/json", ...fault.headers });
      outgoing.end(JSON.stringify({ kind: "Status", code: fault.status, message: fault.message ?? "injected" }));
    } else if (fault !== "stall" && !outgoing.destroyed) forward(call, incoming, outgoing, fault?.after);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  proxy.url = `https://127.0.0.1:${server.address().port}`;

  function stop() {
    server.close();
    server.closeAllConnections();
    agent.destroy();
  }
  return proxy;
}
