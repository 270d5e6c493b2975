/** The tests' own cluster stands for a throwaway one that a person names. */
import { expect, inject, test } from "vitest";
import { ROOT, runProgram } from "../support/command.ts";
import { attach } from "./support/cluster.ts";

const { cluster } = inject("stage");
// With the node's programs alone on PATH there is no Go, and kubectl and helm are found as a user's are.
const options = { cwd: ROOT, env: cluster.bin ? { PATH: cluster.bin } : {} };
const run = (file) => runProgram(process.execPath, [file, "--kubeconfig", cluster.kubeconfig], options);

test.concurrent("the demo plays with real pods on the cluster that --kubeconfig names, and needs no Go", async () => {
  const { code, output } = await run("test/demo/main.ts");
  expect(code, output).toBe(0);
  expect(output).toMatch(
    /The pods are real.*DB_PASSWORD=plum-1.*DB_PASSWORD=fig-2.*RolledBack.*six pods stayed ready/s,
  );
});

test.concurrent("the tests refuse a cluster that already has the operator, and leave it as it is", async () => {
  const { code, output } = await run("test/node/main.ts");
  expect(output).toMatch(/already has namespace\/occson and .*occsondocuments.*Use a new, throwaway cluster/);
  expect(code).toBe(1);
  expect(await attach(cluster).helm(["list", "-n", "occson", "--deployed", "--short"])).toBe("occson-operator");
});
