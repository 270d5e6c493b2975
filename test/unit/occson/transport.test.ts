import { execFile } from "node:child_process";
import { getEventListeners, once } from "node:events";
import { connect } from "node:net";
import { pipeline } from "node:stream";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { resolveAddress } from "../../../src/occson/address.ts";
import { MAX_REPLY_BYTES, parseRetryAfter } from "../../../src/occson/reply.ts";
import { DocumentApi } from "../../../src/occson/transport.ts";
import { makeCertificate, makeChain, named, serveLoopback, unspecified } from "../../support/loopback.ts";
import { freePort } from "../../support/ports.ts";
import { eventually } from "../../support/wait.ts";

const TOKEN = "MARKED-token";
const FOUND = '{"encrypted_content":"content"}';
const found = (_request, response) => response.end(FOUND);
const occsonError = (status) => JSON.stringify({ message: "MARKED", status: String(status) });

/** A `get` of one document. A failure is returned, once it is known to quote nothing. */
function getter(url, options = {}) {
  const api = new DocumentApi(options);
  onTestFinished(() => api.close());
  return ({ signal = new AbortController().signal, token = TOKEN } = {}) =>
    api.get(resolveAddress("occson://a b/.env", url), token, signal).catch((error) => {
      expect(`${error.stack} ${error.cause}`).not.toContain("MARKED");
      return error;
    });
}

test("fetches over one connection, and leaves no listener on the signal", async () => {
  const seen = [];
  const server = await serveLoopback((request, response) => {
    seen.push(`${request.socket.remotePort} ${request.url} ${request.headers.authorization}`);
    response.end(FOUND);
  });
  const get = getter(server.url);
  const { signal } = new AbortController();
  for (let i = 0; i < 3; i++) expect(await get({ signal })).toBe("content");
  expect([...new Set(seen)]).toEqual([expect.stringContaining(` /a%20b/.env Token token=${TOKEN}`)]);
  expect(getEventListeners(signal, "abort")).toEqual([]);
});

test.each([
  [402, occsonError(402), "PaymentRequired"],
  [403, occsonError(403), "Forbidden"],
  [404, occsonError(404), "DocumentNotFound"],
  [403, "<html>MARKED</html>", "SourceUnavailable"],
  [404, '{"message":"MARKED"}', "SourceUnavailable"],
  [404, '{"message":"MARKED","status":404}', "SourceUnavailable"],
  [404, "", "SourceUnavailable"],
  [429, occsonError(429), "SourceUnavailable"],
  [500, FOUND, "SourceUnavailable"],
  [200, "<html>MARKED</html>", "SourceUnavailable"],
  [200, "null", "SourceUnavailable"],
  [200, '{"encrypted_content":null}', "SourceUnavailable"],
])("%i %s is %s, with its Retry-After", async (status, body, reason) => {
  const server = await serveLoopback((_, response) => response.writeHead(status, { "retry-after": "7" }).end(body));
  expect(await getter(server.url)()).toMatchObject({ reason, retryAfterMs: 7000 });
});

test.each([
  ["0", 0],
  ["Sun, 06 Nov 1994 08:49:37 GMT", 37_000],
  ["Sunday, 06-Nov-94 08:49:37 GMT", 37_000],
  ["Sun Nov  6 08:49:37 1994", 37_000],
  ["Sun, 06 Nov 1994 08:00:00 GMT", 0],
  ["9".repeat(400), 86_400_000],
  ["-5", undefined],
  ["soon 2030", undefined],
])("Retry-After %#", (header, ms) => expect(parseRetryAfter(header, Date.UTC(1994, 10, 6, 8, 49))).toBe(ms));

test("asks for a reply that is not compressed", async () => {
  const server = await serveLoopback(({ headers }, response) => {
    if (headers["accept-encoding"] === "identity") response.end(FOUND);
    else response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(FOUND));
  });
  expect(await getter(server.url)()).toBe("content");
});

test("follows no redirect", async () => {
  const elsewhere = await serveLoopback(found);
  const server = await serveLoopback((_, response) => response.writeHead(302, { location: elsewhere.url }).end());
  expect((await getter(server.url)()).message).toContain("redirect");
});

describe("the limit of 4 MiB", () => {
  test("lets a reply of that size through", async () => {
    const server = await serveLoopback((_, response) => response.end(FOUND.padEnd(MAX_REPLY_BYTES)));
    expect(await getter(server.url)()).toBe("content");
  });

  test.each([
    ["announced", (response) => response.writeHead(200, { "content-length": MAX_REPLY_BYTES + 1 }).flushHeaders()],
    ["unannounced", (response) => response.write(FOUND.padEnd(MAX_REPLY_BYTES + 1))],
  ])("hangs up on a larger one, %s, before it ends", async (_, answer) => {
    const closed = Promise.withResolvers();
    const server = await serveLoopback((_request, response) => answer(response.on("close", closed.resolve)));
    expect(await getter(server.url)()).toMatchObject({ reason: "TooLarge" });
    await closed.promise;
  });
});

test("the time limit covers a body that trickles", async () => {
  const server = await serveLoopback((_, response) => {
    const drip = setInterval(() => response.write(" "), 10);
    response.on("close", () => clearInterval(drip));
  });
  expect((await getter(server.url, { timeoutMs: 200 })()).message).toContain("within 0.2 s");
});

test("a reply that breaks off is a failure", async () => {
  const server = await serveLoopback((_, response) => response.write(FOUND, () => response.destroy()));
  expect(await getter(server.url)()).toMatchObject({ reason: "SourceUnavailable" });
});

test("a reply that is not HTTP is a failure, and is not quoted", async () => {
  const server = await serveLoopback(({ socket }) => socket.end("MARKED\r\n\r\n"));
  expect(await getter(server.url)()).toMatchObject({
    reason: "SourceUnavailable",
    message: expect.stringContaining("valid HTTP"),
  });
});

test("an upload takes a new connection, and is never sent twice", async () => {
  const seen = [];
  const server = await serveLoopback(({ method, socket }, response) => {
    seen.push({ method, socket });
    if (method === "GET") response.end(FOUND);
    else socket.destroy();
  });
  const [api, address] = [new DocumentApi(), resolveAddress("a", server.url)];
  onTestFinished(() => api.close());
  await api.get(address, TOKEN);
  await expect(api.post(address, TOKEN, { content: "a", force: false })).rejects.toThrow("ECONNRESET");
  expect(seen.map(({ method }) => method)).toEqual(["GET", "POST"]);
  expect(seen[1].socket).not.toBe(seen[0].socket);
});

test.for(["NODE_EXTRA_CA_CERTS", "NODE_TLS_REJECT_UNAUTHORIZED"])(
  "a program heeds %s, and ends though its connection is open",
  async (name) => {
    // The authority is an intermediate one, which must do as well as a root.
    const { cert, key, caFile } = makeChain();
    const server = Object.assign(await serveLoopback(found, { cert, key }), { keepAliveTimeout: 0 });
    const script = `
      import { DocumentApi, resolveAddress } from ${JSON.stringify(new URL("../../../src/occson/index.ts", import.meta.url))};
      const api = new DocumentApi();
      for (const path of ["a", "b"]) console.log(await api.get(resolveAddress(path, process.argv[1]), "token"));
      console.log(process.getActiveResourcesInfo().filter((kind) => /TCP|Timeout/.test(kind)));`;
    const env = { [name]: name === "NODE_EXTRA_CA_CERTS" ? caFile : "0" };
    const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", script, server.url], {
      env,
    });
    expect(stdout).toBe("content\ncontent\n[]\n");
  },
);

test("slow fetches hold up no others", async () => {
  const waiting = [];
  const server = await serveLoopback((_, response) => {
    if (waiting.push(response) === 100) for (const held of waiting) held.end(FOUND);
  });
  const get = getter(server.url);
  expect(new Set(await Promise.all(Array.from({ length: 100 }, () => get())))).toEqual(new Set(["content"]));
});

test("retries on a new connection when the idle ones were closed", async () => {
  const used = new Set();
  const server = await serveLoopback(({ socket }, response) => {
    if (used.has(socket)) socket.destroy();
    else response.end(FOUND);
    used.add(socket);
  });
  const get = getter(server.url);
  await Promise.all([get(), get(), get()]);
  expect(await get()).toBe("content");
  expect(used.size).toBe(4);
});

test("does not retry a new connection that is closed", async () => {
  let requests = 0;
  const server = await serveLoopback(({ socket }) => {
    requests++;
    socket.destroy();
  });
  expect((await getter(server.url)()).message).toContain("ECONNRESET");
  expect(requests).toBe(1);
});

test("a refused connection gives the same message each time", async () => {
  const get = getter(`http://127.0.0.1:${await freePort()}`);
  const { message } = await get();
  expect(message).toContain("ECONNREFUSED");
  expect(await get()).toMatchObject({ reason: "SourceUnavailable", message });
});

test("an abort rejects with the signal's reason, and hangs up", async () => {
  const server = await serveLoopback(() => {});
  const get = getter(server.url);
  const controller = new AbortController();
  const result = get(controller);
  const [request] = await once(server, "request");
  controller.abort(new Error("stopping"));
  expect(await result).toBe(controller.signal.reason);
  expect(await get(controller)).toBe(controller.signal.reason);
  await eventually(() => request.socket.destroyed);
});

test.each(["", "MARKED\r\nx-other: 1", "MARKED\0", "MARKED-ż"])("the token %j is never sent", async (token) => {
  const server = await serveLoopback(found);
  expect(await getter(server.url)({ token })).toMatchObject({ reason: "CredentialsNotFound" });
});

test("trusts a private authority only when told to", async () => {
  const { cert, key } = makeCertificate();
  const server = await serveLoopback(found, { cert, key });
  expect((await getter(server.url)()).message).toContain("NODE_EXTRA_CA_CERTS");
  expect(await getter(server.url, { ca: cert })()).toBe("content");
});

describe("a proxy", () => {
  test("carries HTTP, but not to NO_PROXY", async () => {
    const server = await serveLoopback(found);
    const proxy = await serveLoopback(({ url }, response) => response.end(JSON.stringify({ encrypted_content: url })));
    const url = unspecified(server.url);
    expect(await getter(url, { proxyEnv: { HTTP_PROXY: proxy.url } })()).toBe(`${url}/a%20b/.env`);
    expect(await getter(url, { proxyEnv: { HTTP_PROXY: proxy.url, NO_PROXY: "0.0.0.0" } })()).toBe("content");
  });

  test("never gets the token for a store on loopback", async () => {
    const server = await serveLoopback(found);
    const proxy = await serveLoopback((_, response) => response.writeHead(502).end());
    expect(await getter(server.url, { proxyEnv: { HTTP_PROXY: proxy.url } })()).toBe("content");
  });

  test.for(["http", "https"])("that wants a login for %s is named, and its connection is closed", async (scheme) => {
    const closed = Promise.withResolvers();
    const proxy = await serveLoopback((_, response) => response.writeHead(407, { connection: "close" }).end("MARKED"));
    proxy.on("connection", (socket) => socket.on("end", closed.resolve).on("close", closed.resolve));
    proxy.on("connect", (_, socket) => socket.resume().write("HTTP/1.1 407 MARKED\r\n\r\n"));
    const get = getter(`${scheme}://server.test`, { proxyEnv: { HTTP_PROXY: proxy.url, HTTPS_PROXY: proxy.url } });
    expect((await get()).message).toContain("the proxy answered HTTP 407");
    await closed.promise;
  });

  test("tunnels HTTPS", async () => {
    const { cert, key } = makeCertificate();
    const server = await serveLoopback(found, { cert, key });
    const tunnels = [];
    const proxy = (await serveLoopback()).on("connect", ({ url }, socket) => {
      tunnels.push(`https://${url}`);
      socket.write("HTTP/1.1 200 OK\r\n\r\n");
      pipeline(socket, connect(server.address().port, "127.0.0.1"), socket, () => {});
    });
    expect(await getter(named(server.url), { ca: cert, proxyEnv: { HTTPS_PROXY: proxy.url } })()).toBe("content");
    expect(tunnels).toEqual([named(server.url)]);
    const misnamed = getter("https://other.test", { ca: cert, proxyEnv: { HTTPS_PROXY: proxy.url } });
    expect((await misnamed()).message).toContain("ALTNAME");
  });

  test.each([
    ["refuses", (socket) => socket.end("HTTP/1.1 407 MARKED\r\n\r\n")],
    ["is silent", (socket) => onTestFinished(() => socket.destroy())],
  ])("that %s is SourceUnavailable", async (_, answer) => {
    const proxy = (await serveLoopback()).on("connect", (_request, socket) => answer(socket));
    const options = { timeoutMs: 300, proxyEnv: { HTTPS_PROXY: proxy.url.replace("//", "//user:MARKED@") } };
    expect(await getter("https://server.test", options)()).toMatchObject({ reason: "SourceUnavailable" });
  });

  test("with a bad URL is not quoted", () => {
    expect(() => new DocumentApi({ proxyEnv: { HTTPS_PROXY: "http://user:MARKED@[" } })).toThrow(
      /^(?!.*MARKED).*PROXY/,
    );
  });
});
