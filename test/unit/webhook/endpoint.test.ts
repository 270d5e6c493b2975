/** The port alone. What a webhook causes is tested with the controller. */
import { once } from "node:events";
import { connect } from "node:net";
import { pino } from "pino";
import { expect, onTestFinished, test } from "vitest";
import { systemClock } from "../../../src/kube/clock.ts";
import { Metrics } from "../../../src/telemetry/metrics.ts";
import { createWebhookServer } from "../../../src/webhook/endpoint.ts";
import { sendWebhook } from "../../support/occson.ts";
import { eventually } from "../../support/wait.ts";

async function start(deliver = async () => [true]) {
  const signersOf = async () => [{ secrets: ["secret"], deliver }];
  const log = pino({ level: "silent" });
  const server = createWebhookServer({ signersOf, clock: systemClock, metrics: new Metrics(), log });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const { port } = server.address();
  /** Opens a connection, and gives it with the answer to one request. */
  const ask = async (line, headers = "") => {
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    socket.write(`${line} HTTP/1.1\r\nHost: x\r\n${headers}\r\n`);
    return { socket, answer: String((await once(socket, "data"))[0]) };
  };
  return { ask, url: `http://127.0.0.1:${port}/webhook` };
}

test.for([
  ["POST /webhook/", "", 401],
  ["POST /webhook/%zz/?a=b", "", 401],
  ["POST http://x/webhook", "", 401],
  ["POST /webhook", "Content-Encoding: gzip\r\nContent-Length: 0\r\n", 401],
  ["POST /webhook", "Content-Length: 65537\r\n", 413],
  ["POST /WEBHOOK", "", 404],
  ["OPTIONS /webhook", "", 404],
])("%s with %j is answered %i, on a connection that stays for 65 s", async ([line, headers, status]) => {
  const { answer } = await (await start()).ask(line, headers);
  expect(answer).toMatch(new RegExp(`^HTTP/1.1 ${status} .*text/plain.*Keep-Alive: timeout=65\r`, "s"));
});

test("a fault is answered 500", async () => {
  const { url } = await start(() => Promise.reject(new Error("MARKED")));
  expect(await sendWebhook(url, "secret", "/a")).toBe(500);
});

test("idle connections give way to a webhook, oldest first, and a busy one does not", async () => {
  const { ask, url } = await start();
  const { socket: busy } = await ask("POST /webhook", "Expect: 100-continue\r\nContent-Length: 2\r\n");
  const { socket: oldest } = await ask("GET /");
  const others = await Promise.all(Array.from({ length: 510 }, async () => (await ask("GET /")).socket));
  expect(await sendWebhook(url, "secret", "/a")).toBe(200);
  await eventually(() => oldest.destroyed);
  expect(others.filter((socket) => socket.destroyed)).toEqual([]);
  busy.write("{}");
  expect(String((await once(busy, "data"))[0])).toMatch(/^HTTP\/1.1 401/);
});
