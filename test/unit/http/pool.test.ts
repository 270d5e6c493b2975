import { expect, onTestFinished, test } from "vitest";
import { Pool } from "../../../src/http/pool.ts";
import { Route } from "../../../src/http/route.ts";
import { makeCertificate, serveLoopback } from "../../support/loopback.ts";

const SIZE = 4 * 2 ** 20;

test.for(["plain", "TLS"])("a paused exchange is not read until it is resumed, over %s", async (way) => {
  const tls = way === "TLS" ? makeCertificate() : undefined;
  const server = await serveLoopback((_, response) => response.end(Buffer.alloc(SIZE)), tls);
  const pool = new Pool(new Route({ server: server.url }, { ca: tls?.cert }));
  onTestFinished(() => pool.close());
  const download = (pausing = false) => {
    const [begun, ended] = [Promise.withResolvers(), Promise.withResolvers()];
    const call = { size: 0, begun: begun.promise, ended: ended.promise };
    call.sent = pool.send({
      timeoutMs: 30_000,
      request: () => `${pool.route.head("GET", "/")}\r\n`,
      onHead() {
        if (pausing) call.sent.pause();
        begun.resolve();
      },
      onBody(bytes) {
        call.size += bytes.length;
      },
      onEnd: ended.resolve,
      onError: ended.reject,
    });
    return call;
  };

  const held = download(true);
  await held.begun;
  await download().ended;
  expect(held.size).toBeLessThan(SIZE / 8);
  held.sent.resume();
  await held.ended;
  expect(held.size).toBe(SIZE);

  // Its connection now carries another exchange.
  const next = download();
  held.sent.pause();
  held.sent.cancel();
  await next.ended;
  expect(next.size).toBe(SIZE);
});
