import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";

/** Nothing if the address is taken. */
async function listenOn(address) {
  const server = createServer().listen(address);
  try {
    await once(server, "listening");
    return server;
  } catch (error) {
    if (error.code === "EADDRINUSE") return undefined;
    throw error;
  }
}

/**
 * A program may take seconds to open its port, and another test could pick the same one meanwhile. On Linux, an abstract
 * socket reserves the number among all test processes, until this one ends.
 */
const reserve = async (port) =>
  process.platform !== "linux" || (await listenOn({ path: `\0occson-test-port-${port}` }))?.unref();

/** A free loopback port, from below the range that the kernel hands to outgoing connections. */
export async function freePort() {
  for (;;) {
    const port = randomInt(10_000, 32_000);
    const server = (await reserve(port)) && (await listenOn({ port, host: "127.0.0.1" }));
    if (!server) continue;
    await new Promise((resolve) => server.close(resolve));
    return port;
  }
}
