import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { systemClock } from "../../../src/kube/clock.ts";
import { WorkQueue } from "../../../src/kube/queue.ts";
import { liveness } from "../../../src/operator/liveness.ts";
import { manualClock } from "../../support/clock.ts";
import { eventually } from "../../support/wait.ts";

function queueOf(handle = async (_key) => ({ next: "done" }), workers = 1) {
  const [clock, runs] = [manualClock(), []];
  const record = (key) => runs.push([key, clock.now()]) && handle(key);
  const queue = new WorkQueue({ clock, workers, handle: record });
  queue.start();
  return { clock, queue, keys: () => runs.map(([key]) => key), times: () => runs.map(([, time]) => time) };
}

test("a key is held once, is never with two workers, and adds during a run cause one more run", async () => {
  const gate = Promise.withResolvers();
  const { clock, queue, keys } = queueOf(() => gate.promise, 4);
  for (const key of ["a", "a", "b"]) queue.add(key);
  await clock.advance();
  for (const key of ["a", "a", "a"]) queue.add(key);
  await clock.advance(3_600_000);
  expect(keys()).toEqual(["a", "b"]);
  gate.resolve({ next: "done" });
  await clock.advance();
  expect(keys()).toEqual(["a", "b", "a"]);
});

test("runs that need no I/O leave the event loop its turns", async () => {
  const { queue, keys } = queueOf(undefined, 4);
  for (let key = 0; key < 1000; key++) queue.add(String(key));
  await nextTurn();
  expect(keys().length).toBeLessThan(100);
  await eventually(() => keys().length === 1000);
});

test("urgent keys go first, but do not starve the rest", async () => {
  const { clock, queue, keys } = queueOf();
  for (const key of ["poll", "raised"]) queue.add(key, false);
  queue.add("raised");
  for (let index = 0; index < 20; index++) queue.add(`edit${index}`);
  await clock.advance();
  expect([keys().indexOf("raised"), keys().indexOf("poll")]).toEqual([0, 7]);
});

test("namespaces take turns, and one alone has all the workers", async () => {
  const gate = Promise.withResolvers();
  const { clock, queue, keys } = queueOf(() => gate.promise, 4);
  for (let index = 0; index < 10; index++) queue.add(`big/${index}`);
  await clock.advance();
  expect(queue.active).toBe(4);
  queue.add("small/0");
  gate.resolve({ next: "done" });
  await clock.advance();
  expect(keys().indexOf("small/0")).toBe(5);
});

test("a namespace whose runs hang gets no more workers, and leaves each other one its share", async () => {
  const { clock, queue, keys } = queueOf(
    async (key) => (key.startsWith("quick") ? { next: "done" } : new Promise(() => {})),
    8,
  );
  const started = () => Object.values(Object.groupBy(keys(), (key) => key.split("/")[0])).map(({ length }) => length);
  for (const namespace of ["hung", "stuck", "quick"]) {
    for (let index = 0; index < 20; index++) queue.add(`${namespace}/${index}`);
    await clock.advance(500);
  }
  expect(started()).toEqual([8, 4, 20]);
});

test("when every namespace is slow, no more than the workers run", async () => {
  const { clock, queue } = queueOf(() => new Promise(() => {}), 8);
  for (let index = 0; index < 100; index++) queue.add(`namespace${index}/a`);
  await clock.advance(10_000);
  expect(queue.active).toBe(8);
});

test("of two delays the earlier wins", async () => {
  const { clock, queue, times } = queueOf();
  for (const ms of [5000, 1000, 3000]) queue.addAfter("a", ms);
  await clock.advance(10_000);
  expect(times()).toEqual([1000]);
});

test("backoff runs from 750 ms to 15 minutes, and a success resets it", async () => {
  let next = "backoff";
  const { clock, queue, times } = queueOf(async () => ({ next }));
  const gaps = () =>
    times()
      .slice(1)
      .map((time, index) => time - times()[index]);
  queue.add("a");
  await clock.advance(3_600_000);
  expect([gaps().slice(0, 3), gaps().at(-1)]).toEqual([[750, 1500, 3000], 900_000]);
  next = "done";
  await clock.advance(900_000);
  next = "backoff";
  queue.add("a");
  await clock.advance(750);
  expect(gaps().at(-1)).toBe(750);
});

test("conflicts are retried at once only a few times", async () => {
  const { clock, queue, times } = queueOf(async () => ({ next: "again" }));
  queue.add("a");
  await clock.advance(1000);
  expect(times()).toEqual([0, 0, 0, 0, 750]);
});

test("liveness fails for a run that never ends, and not for runs that keep failing", async () => {
  const { clock, queue } = queueOf(
    (key) => (key === "stuck" ? new Promise(() => {}) : Promise.resolve({ next: "backoff" })),
    2,
  );
  queue.add("failing");
  await clock.advance(3_600_000);
  expect(liveness(queue)).toBeUndefined();
  queue.add("stuck");
  await clock.advance(16 * 60_000);
  expect(liveness(queue)).toContain("stuck");
});

test("a delay past the range of setTimeout does not fire at once", async () => {
  let fired = false;
  const cancel = systemClock.after(2 ** 31 + 1000, () => {
    fired = true;
  });
  await new Promise((resolve) => systemClock.after(5, resolve));
  cancel();
  expect(fired).toBe(false);
});
