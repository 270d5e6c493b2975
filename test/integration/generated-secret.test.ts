import { pino } from "pino";
import { expect, onTestFinished } from "vitest";
import { Client } from "../../src/kube/client.ts";
import { systemClock } from "../../src/kube/clock.ts";
import { fromKubeconfig } from "../../src/kube/kubeconfig.ts";
import { Transport } from "../../src/kube/transport.ts";
import { keepGeneratedSecret } from "../../src/webhook/generated-secret.ts";
import { manualClock } from "../support/clock.ts";
import { eventually } from "../support/wait.ts";
import { test } from "../support/world.ts";

test("the store's signing secret follows its Secret, and a deletion rotates it", async ({ world }) => {
  const transport = new Transport(await fromKubeconfig([world.kubeconfig], {}), {
    clock: systemClock,
    userAgent: "test",
  });
  const stopped = new AbortController();
  onTestFinished(() => {
    stopped.abort();
    transport.close();
  });
  const clock = manualClock();
  const client = new Client(transport, { signal: stopped.signal, fieldManager: "test" });
  await world.createSecret("generated", { "webhook-secret": "from a backup" });
  const name = { namespace: world.namespace, name: "generated" };
  const secrets = keepGeneratedSecret({ client, clock, log: pino({ level: "silent" }) }, name);
  await eventually(() => secrets().includes("from a backup"));

  await world.removeSecret("generated");
  await clock.advance(60_000);
  await eventually(() => !secrets().includes("from a backup"));
  expect(secrets()).toEqual([(await world.data("generated"))["webhook-secret"]]);
});
