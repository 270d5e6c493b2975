/** The chart's `ca` and `proxy` values, through the real controller to loopback servers. */
import { once } from "node:events";
import { createServer, request } from "node:http";
import { connect } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { expect, onTestFinished } from "vitest";
import { renderChart } from "../../cluster/chart.ts";
import { makeCertificate, named, unspecified } from "../../support/loopback.ts";
import { test } from "../../support/world.ts";
import { podOf, runAsProcess } from "./pod.ts";

async function serve(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

function splice(socket, port) {
  const upstream = connect(Number(port), "127.0.0.1");
  socket
    .on("error", () => upstream.destroy())
    .pipe(upstream.on("error", () => socket.destroy()))
    .pipe(socket);
}

/** The world's Occson behind TLS. */
function serveTls({ occson }, { key, cert }) {
  return serve(createTlsServer({ key, cert }, (socket) => splice(socket, new URL(occson.url).port)));
}

/** Passes calls on to loopback only, and notes in `hosts` whom they were for. */
async function startForwardProxy() {
  const hosts = new Set();
  const server = createServer((incoming, outgoing) => {
    const { host, port, pathname: path } = new URL(incoming.url);
    hosts.add(host);
    const relay = (reply) => reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers));
    request({ host: "127.0.0.1", port, path, headers: incoming.headers, agent: false }, relay)
      .on("error", () => outgoing.destroy())
      .end();
  }).on("connect", ({ url }, socket) => {
    hosts.add(url);
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    splice(socket, url.split(":")[1]);
  });
  return { hosts, url: `http://${await serve(server)}` };
}

async function startRelease(world, values) {
  const { cluster, namespace, kubeconfig } = world;
  const objects = await renderChart(cluster.bin, {
    release: namespace,
    namespace,
    values: { watchNamespaces: [namespace], ...values },
  });
  const controller = await runAsProcess(cluster, namespace, podOf(objects), { kubeconfig });
  world.controllers.push(controller);
  return controller;
}

test("a private CA is trusted for Occson only once the chart names it", async ({ world }) => {
  const tls = makeCertificate();
  const apiUrl = `https://${await serveTls(world, tls)}`;
  world.save("shop", { A: "1" });
  await world.apply("shop");
  const without = await startRelease(world, { apiUrl });
  await world.reason("shop", "SourceUnavailable");
  expect(world.occson.requests).toEqual([]);
  await without.stop();

  await world.createSecret("company", { "root.pem": String(tls.cert) });
  await startRelease(world, { apiUrl, ca: { secret: "company", key: "root.pem" } });
  await world.holds("shop", { A: "1" });
});

test("the proxies carry calls to Occson, but none to a host of noProxy or to the API server", async ({ world }) => {
  const tls = makeCertificate();
  const plain = named(world.occson.url);
  const [proxied, direct, forHttps, forHttp] = [
    named(await serveTls(world, tls)),
    unspecified(await serveTls(world, tls)),
    await startForwardProxy(),
    await startForwardProxy(),
  ];
  await world.api.create({
    kind: "ConfigMap",
    metadata: { namespace: world.namespace, name: "company" },
    data: { "ca.crt": String(tls.cert) },
  });
  await startRelease(world, {
    apiUrl: `https://${proxied}`,
    allowedOrigins: [`https://${direct}`, plain],
    ca: { configMap: "company" },
    proxy: { https: forHttps.url, http: forHttp.url, noProxy: [".internal.example", direct] },
  });
  for (const name of ["a", "b", "c"]) world.save(name, { [name]: "1" });
  await world.apply("shop", {
    sources: [{ path: "a.env" }, { path: `https://${direct}/b.env` }, { path: `${plain}/c.env` }],
  });
  await world.holds("shop", { a: "1", b: "1", c: "1" });
  expect([[...forHttps.hosts], [...forHttp.hosts]]).toEqual([[proxied], [new URL(plain).host]]);
});
