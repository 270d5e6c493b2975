/** `strategy: Canary`, with the chart's own admission policy and files that a real kubelet mounts and refreshes. */
import { expect } from "vitest";
import { deployReaders, NAMES, saveBadContent } from "./support/mounted.ts";
import { test } from "./support/test.ts";

const TIMES = { debounce: "1s", timeout: "40s", healthyFor: "2s" };
const files = async (team) =>
  (await Promise.all(NAMES.map((name) => team.inPods(name, "cat /config/PASSWORD")))).flat();

test.concurrent("under Canary, bad content reaches one new pod, and no Deployment loses a ready one", async ({
  team,
}) => {
  const pods = await deployReaders(team, { ...TIMES, strategy: "Canary" }, 2);
  const harm = await saveBadContent(team, pods);
  expect(harm).toEqual({ added: [expect.stringMatching(/^a-/)], turnedUnready: [], replaced: [] });
  expect(await files(team)).toEqual(Array(6).fill("good"));
  expect(await team.data("shop")).toEqual({ PASSWORD: "good" });
});

test.concurrent("under InPlace, the same content makes the waiting Deployments' pods unready too", async ({ team }) => {
  const pods = await deployReaders(team, { ...TIMES, strategy: "InPlace" }, 1);
  const { turnedUnready } = await saveBadContent(team, pods);
  expect(turnedUnready.map((name) => name[0]).sort()).toEqual(NAMES);
  expect(await files(team)).toEqual(Array(3).fill("good"));
});

test.concurrent("under Canary, good content restarts each Deployment once, and then becomes the Secret's", async ({
  team,
}) => {
  await deployReaders(team, { ...TIMES, timeout: "3m", strategy: "Canary" }, 1);
  await team.save("shop", { PASSWORD: "better" });
  await team.until("shop", ({ status }) => status.revision === 2 && status.rollout.phase === "Complete");
  expect(await team.data("shop")).toEqual({ PASSWORD: "better" });
  expect(await files(team)).toEqual(Array(3).fill("better"));
  expect(new Set(team.podVersions.map(({ metadata }) => metadata.uid)).size).toBe(6);

  // A pod that is made later still has the marks, and reads the Secret itself.
  await team.kubectl("delete", "pods", "--selector=app=Deployment-a");
  const [pod] = await team.settled("a");
  expect(pod.spec.volumes[0].secret.secretName).toBe("shop");
  expect(await team.inPods("a", "cat /config/PASSWORD")).toEqual(["better"]);
});
