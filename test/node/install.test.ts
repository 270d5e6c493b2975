import { expect } from "vitest";
import { app } from "./support/apps.ts";
import { RELEASE_NAMESPACE } from "./support/stage.ts";
import { test } from "./support/test.ts";

test.concurrent("the chart runs under `restricted`, and a saved document reaches real pods by the store's webhook", async ({
  team,
}) => {
  const { api } = team;
  const { labels } = (await api.get("Namespace", undefined, RELEASE_NAMESPACE)).metadata;
  expect(labels["pod-security.kubernetes.io/enforce"]).toBe("restricted");

  // With no polls, only the webhook can bring the change.
  const spec = { refreshInterval: "0", rollout: { auto: true, debounce: "1s" } };
  await team.synced("shop", { PASSWORD: "'pa$$word #1'", HOST: "db" }, spec);
  const host = [{ name: "HOST", valueFrom: { secretKeyRef: { name: "shop", key: "HOST" } } }];
  const [, , [mailer]] = await Promise.all([
    team.deploy("api", app({ envFrom: ["shop"] })),
    team.deploy("files", app({ mount: "shop" })),
    team.deploy("mailer", app({ env: host })),
  ]);
  expect(await team.inPods("api", 'echo "$PASSWORD"')).toEqual(["pa$$word #1"]);

  await team.save("shop", { PASSWORD: "0755", HOST: "db" });
  const { code, output } = await team.rolledOut("shop", 2).then(() => team.occson("sync", "shop"));
  expect(code, output).toBe(0);
  expect(await team.inPods("api", 'echo "$PASSWORD"')).toEqual(["0755"]);
  expect(await team.inPods("files", "cat /config/PASSWORD")).toEqual(["0755"]);
  expect((await team.pods("mailer")).map(({ metadata }) => metadata.uid)).toEqual([mailer.metadata.uid]);

  const ours = await api.list("Pod", RELEASE_NAMESPACE);
  expect(ours.map(({ status }) => status.containerStatuses[0].restartCount)).toEqual([0, 0, 0]);
});

test.concurrent("a release for one namespace keeps its documents when the store's pod is replaced", async ({
  team,
  release,
}) => {
  await team.synced("shop", { A: "1" }, {}, release.metadata);
  await team.kubectl("rollout", "restart", "deploy/occson-operator-store");
  await team.kubectl("rollout", "status", "deploy/occson-operator-store");
  await release.reconnect();
  expect(await release.manage(["document", "list"])).toContain("shop.env");

  await team.save("shop", { A: "2" });
  await team.until("shop", ({ status }) => status.revision === 2);
  expect(await team.data("shop")).toEqual({ A: "2" });
});
