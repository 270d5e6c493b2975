import { expect, onTestFinished } from "vitest";
import { startAdmission } from "../cluster/admission.ts";
import { eventually } from "../support/wait.ts";
import { createWorld, test } from "../support/world.ts";

test("admission that hangs for one namespace holds up no other", async ({ world }) => {
  const other = await createWorld(world.cluster);
  const admission = await startAdmission(world.cluster, world.namespace, { timeoutSeconds: 30 });
  onTestFinished(() => Promise.all([other.close(), admission.stop()]));
  await world.start(["--namespace", other.namespace]);
  const names = Array.from({ length: 40 }, (_, index) => `r${index}`);
  const sources = [{ path: "shared.env" }];
  world.save("shared", { A: "1" });
  world.save("shop", { A: "1" });
  await Promise.all([...names.map((name) => world.apply(name, { sources })), other.apply("shop")]);
  await Promise.all([...names.map((name) => world.reason(name, "Synced")), other.reason("shop", "Synced")]);

  admission.decide = () => "hang";
  world.save("shared", { A: "2" });
  await world.hook("/shared.env");
  await eventually(() => admission.hung.size === 32);
  const hung = [...admission.hung];
  world.save("shop", { A: "2" });
  expect((await other.resync("shop")).status.revision).toBe(2);
  // None of those calls had to end first.
  expect([...admission.hung]).toEqual(hung);

  admission.release();
  for (const name of names) await world.holds(name, { A: "2" });
});

test("nor does admission that hangs on its Events, or refuses its Secrets with 429", async ({ world }) => {
  const other = await createWorld(world.cluster);
  const admission = await startAdmission(world.cluster, world.namespace, {
    timeoutSeconds: 30,
    resources: ["secrets", "events"],
  });
  onTestFinished(() => Promise.all([other.close(), admission.stop()]));
  await world.start(["--namespace", other.namespace]);
  admission.decide = ({ kind }) => (kind === "Event" ? "hang" : undefined);
  await world.synced("shop", { A: "1" });
  await eventually(() => admission.hung.size === 1);
  const hung = [...admission.hung];
  await other.apply("shop");
  await eventually(async () => (await other.events("shop")).length > 0);
  expect([...admission.hung]).toEqual(hung);

  admission.decide = () => ({ deny: 429 });
  await world.editSecret("shop", { A: "edited" });
  await world.reason("shop", "WriteFailed");
  // A 429 of the API server's own would have had each call sent five times, with all others paused in between.
  const refused = world.proxy.calls.filter(({ status, path }) => status === 429 && path.includes("/secrets/")).length;
  expect(await world.controller.metric("controller_runtime_reconcile_errors_total")).toBeGreaterThanOrEqual(
    refused - 1,
  );
});
