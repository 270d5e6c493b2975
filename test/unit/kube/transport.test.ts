/** HTTP and TLS alone. What the API server means by its answers is tested against a real one. */
import { getEventListeners, once } from "node:events";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../../src/kube/clock.ts";
import { ApiError } from "../../../src/kube/errors.ts";
import { Transport } from "../../../src/kube/transport.ts";
import { makeCertificate, makeChain, serveLoopback } from "../../support/loopback.ts";
import { eventually } from "../../support/wait.ts";

/** A function that makes one call, and returns its result or its error. */
function caller(server, { ca, token = "t", ...connection } = {}) {
  const credentials = async () => ({ ca, headers: { authorization: `Bearer ${token}` } });
  const transport = new Transport({ server, credentials, ...connection }, { clock: systemClock, userAgent: "test" });
  onTestFinished(() => transport.close());
  return (call = {}) =>
    transport
      .send({ method: "GET", path: "/a", signal: new AbortController().signal, ...call })
      .catch((error) => error);
}

async function echo(request, response) {
  const { url, headers, socket } = request;
  response.end(JSON.stringify({ url, headers, port: socket.remotePort, body: await text(request) }));
}

test("carries text of any size over one connection, under the server's own path", async () => {
  const { cert, key } = makeCertificate();
  const server = await serveLoopback(echo, { cert, key });
  const send = caller(`${server.url}/cluster/`, { ca: cert });
  const { signal } = new AbortController();
  const { port } = await send();
  for (const size of [1, 300_000]) {
    const body = { value: "ż🔑".repeat(size) };
    expect(await send({ method: "POST", body, signal })).toMatchObject({
      url: "/cluster/a",
      port,
      body: JSON.stringify(body),
    });
  }
  expect(getEventListeners(signal, "abort")).toEqual([]);
});

test("calls at once each get their own answer", async () => {
  const send = caller((await serveLoopback(echo)).url);
  const paths = Array.from({ length: 300 }, (_, index) => `/${index}`);
  const answers = await Promise.all(paths.map((path) => send({ path })));
  expect(answers.map(({ url }) => url)).toEqual(paths);
  expect(new Set(answers.map(({ port }) => port)).size).toBeLessThanOrEqual(64);
});

test("sends nothing to a server whose certificate is not trusted, or has another name", async () => {
  const { cert, key } = makeCertificate();
  let requests = 0;
  const { url } = await serveLoopback((_, response) => response.end(`{"count":${++requests}}`), { cert, key });
  expect((await caller(url)()).message).toContain("SELF_SIGNED");
  const misnamed = caller(url, { ca: cert, servername: "other.invalid" });
  // Twice, since a resumed session would skip the check of the name.
  for (const _ of [1, 2]) expect((await misnamed()).message).toContain("ALTNAME");
  expect(await caller(url, { insecure: true })()).toEqual({ count: 1 });
});

test("sends nothing that is vetoed, or that would add a line to the request", async () => {
  let requests = 0;
  const { url } = await serveLoopback((_, response) => response.end(`{"count":${++requests}}`));
  const send = caller(url);
  const veto = new ApiError("no");
  expect(await send({ veto: () => veto })).toBe(veto);
  expect((await send({ path: "/a HTTP/1.1\r\nb: c" })).message).toContain("not escaped");
  expect((await caller(url, { token: "MARKED\r\nb: c" })()).message).toMatch(/^(?!.*MARKED).*control character/s);
  expect(await send()).toEqual({ count: 1 });
  expect(await send({ veto: () => veto })).toBe(veto);
  expect(await send()).toEqual({ count: 2 });
});

test("the veto is asked after the handshake, and not before", async () => {
  const { cert, key } = makeCertificate();
  const server = await serveLoopback(echo, { cert, key });
  let veto;
  server.on("connection", () => {
    veto = new ApiError("too late");
  });
  expect(await caller(server.url, { ca: cert })({ method: "PUT", body: {}, veto: () => veto })).toBe(veto);
});

test("trusts an intermediate authority, but no other", async () => {
  const { ca, cert, key } = makeChain();
  const { url } = await serveLoopback(echo, { cert, key });
  expect(await caller(url, { ca })({ method: "DELETE", body: { a: 1 } })).toMatchObject({ body: '{"a":1}' });
  expect((await caller(url, { ca: makeChain().ca })()).message).toMatch(/no answer.*(CERT|SIGNATURE)/);
});

test("tries again on a new connection when the idle ones were closed, but not when a new one is", async () => {
  const used = new Set();
  const { url } = await serveLoopback(({ socket, url: path }, response) => {
    if (used.has(socket) || path === "/never") socket.destroy();
    else response.end("{}");
    used.add(socket);
  });
  const send = caller(url);
  await Promise.all([send(), send(), send()]);
  expect([await send(), used.size]).toEqual([{}, 4]);
  expect([(await caller(url)({ path: "/never" })).message, used.size]).toEqual([expect.stringMatching(/no answer/), 5]);
});

test.for([
  ["went silent", () => {}],
  ["went silent", (response) => response.write("{")],
  ["was cut off", (response) => response.write("{}", () => response.destroy())],
  ["is not JSON", (response) => response.end("<html>")],
  ["is not valid HTTP", ({ socket }) => socket.write("MARKED\r\n\r\n")],
  ["answered 302", (response) => response.writeHead(302, { location: "/b" }).end()],
])("an error says that it %s, and the next call is served", async ([cause, answer]) => {
  const { url } = await serveLoopback((request, response) =>
    request.url === "/a" ? answer(response) : echo(request, response),
  );
  const send = caller(url);
  expect((await send({ timeoutMs: cause === "went silent" ? 100 : undefined })).message).toContain(cause);
  expect(await send({ path: "/b" })).toMatchObject({ url: "/b" });
});

test("takes an answer that ends with its connection", async () => {
  const { url } = await serveLoopback(({ socket }) => socket.end('HTTP/1.0 200 OK\r\n\r\n{"a":1}'));
  expect(await caller(url)()).toEqual({ a: 1 });
});

test("passes lines on as they come, with characters whole, until an abort hangs up", async () => {
  const server = await serveLoopback(() => {});
  const [stop, lines] = [new AbortController(), []];
  const result = caller(server.url)({ signal: stop.signal, onLine: (line) => lines.push(line) });
  const [request, response] = await once(server, "request");
  const bytes = Buffer.from("a\nż\n");
  response.write(bytes.subarray(0, 3));
  await eventually(() => lines.length === 1);
  response.write(bytes.subarray(3));
  await eventually(() => lines.length === 2);
  stop.abort();
  expect([await result, lines]).toEqual([stop.signal.reason, ["a", "ż"]]);
  await eventually(() => request.socket.destroyed);
});

test("a proxy relays plain HTTP, and may refuse a tunnel or never answer", async () => {
  const proxy = await serveLoopback(echo);
  const proxyUrl = proxy.url.replace("//", "//me:pw@");
  expect(await caller("http://127.0.0.1:1", { proxyUrl })()).toMatchObject({
    url: "http://127.0.0.1:1/a",
    headers: { host: "127.0.0.1:1", "proxy-authorization": `Basic ${btoa("me:pw")}` },
  });
  const send = caller("https://127.0.0.1:1", { proxyUrl });
  proxy.once("connect", (_, socket) => socket.end("HTTP/1.1 407 No\r\n\r\n"));
  expect((await send()).message).toMatch(/ERR_PROXY_TUNNEL.*407/);
  proxy.once("connect", (_, socket) => onTestFinished(() => socket.destroy()));
  expect((await send({ timeoutMs: 100 })).message).toContain("went silent");
});
