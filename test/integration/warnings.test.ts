import { expect } from "vitest";
import { runCommand } from "../support/command.ts";
import { eventually } from "../support/wait.ts";
import { test } from "../support/world.ts";

test("a warning shows in status, sync, get, one Event and a metric, until it is mended", async ({ world }) => {
  const { cluster, namespace } = world;
  const occson = (...args) => runCommand([...args, "-n", namespace, "--kubeconfig", cluster.kubeconfig]);
  const column = async (title) => {
    const [header, row] = (await cluster.kubectl(["get", "odoc", "-n", namespace])).stdout.split("\n");
    return row.substr(header.indexOf(title), title.length).trim();
  };
  const controller = await world.start();
  await world.synced("shop", { A: "plum #42" }, { webhookSecretRef: { name: "hook" } });

  for (const { code, stdout } of [await occson("status"), await occson("sync", "shop")]) {
    expect(code).toBe(0);
    expect(stdout).toMatch(/Warning: webhookSecretRef: Secret hook does not exist.*\n *Warning: shop.env, line 1: /);
    expect(stdout).not.toContain("plum");
  }
  expect([await column("WARNINGS"), await controller.metric("occson_document_warnings")]).toEqual(["2", 2]);

  // Neither a line that moves nor a new leader makes an old warning new.
  await world.change("shop", { FIRST: "1", A: "plum #42" });
  await world.stop();
  await world.start();
  await world.change("shop", { FIRST: "2", A: "plum #42" });
  const events = await eventually(async () => {
    const all = await world.events("shop");
    return all.some(({ message }) => message.includes("revision 3")) && all;
  });
  const warnings = events.filter(({ type }) => type === "Warning").map(({ reason }) => reason);
  expect(warnings.sort()).toEqual(["DocumentWarning", "WebhookSecretNotFound"]);

  await world.createSecret("hook", { "webhook-secret": "\n" });
  await world.until("shop", ({ status }) => status.warnings[0].message.includes("missing or empty"));
  await world.editSecret("hook", { "webhook-secret": "signing" });
  await world.until("shop", ({ status }) => status.warnings.length === 1);
  await world.change("shop", { A: "'plum #42'" });
  await world.edit("shop", { suspend: true });
  expect([await column("WARNINGS"), await column("SUSPENDED")]).toEqual(["", "true"]);
  expect(await world.controller.metric("occson_document_warnings")).toBe(0);
});
