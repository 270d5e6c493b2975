import dns from "node:dns";
import { once } from "node:events";
import { connect } from "node:net";
import { Worker } from "node:worker_threads";
import { expect, onTestFinished, test, vi } from "vitest";
import { HttpClient } from "../../../src/http/client.ts";
import { makeCertificate, serveLoopback } from "../../support/loopback.ts";

const GET = { method: "GET", headers: {}, timeoutMs: 20_000 };

function clientOf(proxy = undefined, tls = {}) {
  const client = new HttpClient(() => proxy, tls);
  onTestFinished(() => client.close());
  return client;
}

test.for(["plain", "TLS"])("a paused response is not read until it is resumed, over %s", async (way) => {
  const size = 4 * 2 ** 20;
  const tls = way === "TLS" ? makeCertificate() : undefined;
  const url = new URL((await serveLoopback((_, response) => response.end(Buffer.alloc(size)), tls)).url);
  const client = clientOf(undefined, { ca: tls?.cert });
  const [begun, stop] = [Promise.withResolvers(), new AbortController()];
  let read = 0;
  const onData = (chunk) => {
    read += chunk.length;
  };
  const onResponse = (response) => begun.resolve(response.pause());
  const held = client.send(url, { ...GET, signal: stop.signal, onResponse, onData });
  const response = await begun.promise;
  await client.send(url, GET);
  expect(read).toBeLessThan(size / 8);
  response.resume();
  await held;
  expect(read).toBe(size);

  // Its connection now carries another call.
  const next = client.send(url, { ...GET, onData });
  response.pause();
  stop.abort();
  await next;
  expect(read).toBe(2 * size);
});

/** A server whose queue is full until `release`, so that the system drops a handshake and repeats it after a second. */
async function busyServer() {
  const gate = new Int32Array(new SharedArrayBuffer(4));
  const script = `
    const { parentPort, workerData } = require("node:worker_threads");
    const server = require("node:http").createServer((_, response) => response.end());
    server.listen({ host: "127.0.0.1", port: 0, backlog: 1 }, () => {
      parentPort.postMessage(server.address().port);
      Atomics.wait(workerData, 0, 0);
    });`;
  const worker = new Worker(script, { eval: true, workerData: gate });
  const [port] = await once(worker, "message");
  const queued = [1, 2].map(() => connect(port, "127.0.0.1").on("error", () => {}));
  onTestFinished(() => worker.terminate());
  await Promise.all(queued.map((socket) => once(socket, "connect")));
  return { port, release: () => Atomics.store(gate, 0, 1) && Atomics.notify(gate, 0) };
}

test.for(["server", "proxy"])("a %s with two address families and a slow handshake is reached", async (role) => {
  const { port, release } = await busyServer();
  const addresses = [
    { address: "127.0.0.1", family: 4 },
    { address: "::1", family: 6 },
  ];
  const lookup = vi.spyOn(dns, "lookup").mockImplementation((_name, _options, done) => {
    setImmediate(done, null, addresses);
    setTimeout(release, 300);
  });
  onTestFinished(() => lookup.mockRestore());
  const url = `http://server.test:${port}`;
  const response = await clientOf(role === "proxy" ? url : undefined).send(new URL(url), GET);
  expect(response.statusCode).toBe(200);
});

test.for([
  ["never answers", ""],
  ["opens a tunnel to nowhere", "HTTP/1.1 200 OK\r\n\r\n"],
])("the connection to a proxy that %s ends with the call", async ([, answer]) => {
  const proxy = await serveLoopback();
  const stop = new AbortController();
  const call = clientOf(proxy.url).send(new URL("https://server.test"), { ...GET, signal: stop.signal });
  const [, socket] = await once(proxy, "connect");
  onTestFinished(() => socket.destroy());
  socket.resume().write(answer);
  if (answer) await once(socket, "data");
  stop.abort();
  await Promise.all([expect(call).rejects.toBe(stop.signal.reason), once(socket, "end")]);
});

test.for([
  ["a switch of protocols", "HTTP/1.1 101 Switching\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n"],
  ["two lengths", "HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\n"],
  ["a head that never ends", `HTTP/1.1 200 OK\r\n${"A: b\r\n".repeat(50_000)}`],
])("%s is refused", async ([, text]) => {
  const { url } = await serveLoopback(({ socket }) => socket.write(text));
  await expect(clientOf().send(new URL(url), GET)).rejects.toMatchObject({ code: "NOT_HTTP" });
});
