import { defineConfig } from "vitest/config";
import { nodeProblem } from "./test/node/host/needs.ts";

/** The tests on a real kubelet. `npm run test:node` and CI run them or fail, and anything else may leave them out. */
async function nodeProject() {
  const asked = process.env.TEST_NODE_OPTIONS;
  const problem = asked || process.env.CI ? undefined : await nodeProblem();
  if (problem && process.env.npm_lifecycle_event === "test") {
    process.once("exit", () => console.error(`Left out, since ${problem}: the tests on a real node, in test/node`));
  }
  if (problem) return [];
  const test = {
    name: "node",
    include: ["test/node/**/*.test.ts"],
    // These start a node of the project's own, which another cluster replaces.
    exclude: JSON.parse(asked ?? "{}").kubeconfig ? ["test/node/{host,quickstart}.test.ts"] : [],
    globalSetup: "test/node/support/global-setup.ts",
    testTimeout: 480_000,
    hookTimeout: 300_000,
    // These wait for real pods, so they all run at once, when the other tests have left them the processor.
    sequence: { groupOrder: 1 },
    maxWorkers: 8,
    maxConcurrency: 16,
  };
  return [{ test }];
}

export default defineConfig({
  test: {
    // Cluster tests mostly wait, so more files than cores run at once.
    maxWorkers: 3,
    projects: [
      { test: { name: "unit", include: ["test/unit/**/*.test.ts"], testTimeout: 30_000 } },
      {
        test: { name: "commands", include: ["test/commands/**/*.test.ts"], testTimeout: 120_000, hookTimeout: 300_000 },
      },
      {
        test: {
          name: "integration",
          include: ["test/integration/**/*.test.ts"],
          globalSetup: "test/cluster/global-setup.ts",
          testTimeout: 120_000,
          hookTimeout: 300_000,
          maxConcurrency: 8,
        },
      },
      ...(await nodeProject()),
    ],
  },
});
