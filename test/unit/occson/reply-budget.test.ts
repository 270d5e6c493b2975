import { connect } from "node:net";
import { PassThrough, pipeline } from "node:stream";
import { expect, onTestFinished, test } from "vitest";
import { resolveAddress } from "../../../src/occson/address.ts";
import { ReplyBudget } from "../../../src/occson/reply-budget.ts";
import { DocumentApi } from "../../../src/occson/transport.ts";
import { makeCertificate, named, serveLoopback } from "../../support/loopback.ts";

const MIB = 2 ** 20;

test("over the budget only the oldest large reply goes on, and small ones always do", () => {
  const budget = new ReplyBudget();
  const replies = Array.from({ length: 6 }, () => new PassThrough().resume());
  const paused = () => replies.map((reply) => reply.isPaused());
  for (const [index, size] of [3, 3, 3, 3, 3, 0.01].entries()) budget.charge(replies[index], size * MIB);
  for (const reply of replies.slice(0, 2)) budget.charge(reply, 3 * MIB + 1);
  expect(paused()).toEqual([false, true, true, true, true, false]);
  budget.release(replies[5]);
  expect(paused()).toEqual([false, true, true, true, true, false]);
  budget.release(replies[0]);
  expect(paused()).toEqual([false, false, true, true, true, false]);
  for (const reply of replies.slice(1, 3)) budget.release(reply);
  expect(paused()).not.toContain(true);
});

test.for(["plain", "TLS", "a tunnel"])("many large replies at once all arrive whole, over %s", async (way) => {
  const tls = way === "plain" ? undefined : makeCertificate();
  const contentOf = (path) => path.padEnd(2 * MIB, path);
  const answer = ({ url }, response) => response.end(JSON.stringify({ encrypted_content: contentOf(url) }));
  const server = await serveLoopback(answer, tls);
  const proxy = (await serveLoopback()).on("connect", (_request, socket) => {
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    pipeline(socket, connect(server.address().port, "127.0.0.1"), socket, () => {});
  });
  const api = new DocumentApi({ ca: tls?.cert, proxyEnv: way === "a tunnel" ? { HTTPS_PROXY: proxy.url } : {} });
  onTestFinished(() => api.close());
  const url = way === "a tunnel" ? named(server.url) : server.url;
  const isWhole = async (path) => (await api.get(resolveAddress(path, url), "token")) === contentOf(path);
  // The second round takes the connections that the first one paused.
  for (const round of ["a", "b"]) {
    const replies = Array.from({ length: 20 }, (_, index) => isWhole(`/${round}${index}`));
    expect(await Promise.all(replies)).toEqual(Array(20).fill(true));
  }
});

test.for(["aborted", "cut off", "too large"])("a large reply that is %s holds back no later ones", async (end) => {
  const controller = new AbortController();
  const content = "A".repeat(3 * MIB);
  const server = await serveLoopback(({ url }, response) => {
    if (url === "/good") response.end(JSON.stringify({ encrypted_content: content }));
    else if (end === "too large") response.write(content + content);
    else
      response.write(content, () => (end === "aborted" ? setImmediate(() => controller.abort()) : response.destroy()));
  });
  const api = new DocumentApi();
  onTestFinished(() => api.close());
  const get = (path, signal) => api.get(resolveAddress(path, server.url), "token", signal);
  await expect(get("bad", controller.signal)).rejects.toThrow();
  const replies = await Promise.all(Array.from({ length: 5 }, () => get("good")));
  expect(replies.map((reply) => reply === content)).toEqual(Array(5).fill(true));
});
