import { expect, onTestFinished, test } from "vitest";
import { Origins } from "../../../src/http/origins.ts";
import { serveLoopback } from "../../support/loopback.ts";

test("a pool is kept for as long as it has a connection", async () => {
  const [busy, unused, other] = await Promise.all([1, 2, 3].map(async () => new URL((await serveLoopback()).url)));
  const origins = new Origins({});
  onTestFinished(() => origins.close());
  const kept = origins.poolFor(busy);
  kept.send({ timeoutMs: 30_000, request: () => "", onError() {} });
  const forgotten = origins.poolFor(unused);
  origins.poolFor(other);
  expect(origins.poolFor(new URL("/a", busy))).toBe(kept);
  expect(origins.poolFor(unused)).not.toBe(forgotten);
});
