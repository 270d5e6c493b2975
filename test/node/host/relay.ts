/**
 * Runs in the node's network, and is handed a server that listens on the machine's loopback. It passes each connection on
 * to the API server. That is the only way in, and it gives the node no way out.
 */
import { connect } from "node:net";
import { pipeline } from "node:stream";

process.on("message", (_message, server) => {
  server.on("connection", (client) => {
    const upstream = connect({ host: "127.0.0.1", port: 6443, noDelay: true });
    pipeline(client.setNoDelay(), upstream, client, () => client.destroy());
  });
  process.send("listening");
});
process.on("disconnect", () => process.exit());
