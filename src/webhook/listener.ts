/** The webhook port's limits on time and on connections. */
import { createServer, type RequestListener, type Server } from "node:http";
import type { Socket } from "node:net";

/** With the limit on bodies, this bounds what a flood can hold in memory. */
const MOST_CONNECTIONS = 512;

const TIMEOUTS = {
  requestTimeout: 10_000,
  headersTimeout: 10_000,
  connectionsCheckingInterval: 1000,
  // This is longer than the minute for which most load balancers reuse an idle connection.
  keepAliveTimeout: 65_000,
};

/** At the limit, a new connection takes the place of the one that has been idle longest, and is refused if none is. */
export function createListener(handler: RequestListener): Server {
  const open = new Set<Socket>();
  const idle = new Set<Socket>();
  const forget = (socket: Socket): void => {
    open.delete(socket);
    idle.delete(socket);
  };
  const server = createServer(TIMEOUTS, (request, response) => {
    const { socket } = request;
    idle.delete(socket);
    response.on("finish", () => open.has(socket) && idle.add(socket));
    handler(request, response);
  });
  return server.on("connection", (socket: Socket) => {
    open.add(socket.on("close", () => forget(socket)));
    const [longestIdle = socket] = idle.add(socket);
    if (open.size > MOST_CONNECTIONS) forget(longestIdle.destroy());
  });
}
