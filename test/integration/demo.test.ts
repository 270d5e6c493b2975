import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, inject, onTestFinished, test } from "vitest";
import { ensurePrograms } from "../cluster/programs.ts";
import { ROOT, runProgram } from "../support/command.ts";

test("the demo plays to its end, and leaves no process or file behind", async () => {
  const TMPDIR = mkdtempSync(join(tmpdir(), "occson-demo-"));
  onTestFinished(() => rmSync(TMPDIR, { recursive: true }));
  const env = { TMPDIR, KUBE_BIN: inject("cluster").bin, TEST_FROM_SOURCE: process.env.TEST_FROM_SOURCE };
  const { code, output } = await runProgram(process.execPath, ["test/demo/main.ts"], { cwd: ROOT, env });
  expect(code, output).toBe(0);
  expect(output).toMatch(/no container runs.*DB_PASSWORD=plum-1.*DB_PASSWORD=fig-2.*RolledBack/s);
  expect(output).toMatch(/web app is at http:\/\/127\.0\.0\.1:\d+ .*\n {2}Token: [0-9a-f]{64}\n/);
  expect(readdirSync(TMPDIR)).toEqual([]);
  expect((await runProgram("ps", ["-eww", "-o", "args"])).stdout).not.toContain(TMPDIR);
});

test("without Go or the programs, the control plane says what to install", async () => {
  const empty = join(inject("cluster").folder, "nothing");
  await expect(ensurePrograms({ PATH: empty, XDG_CACHE_HOME: empty })).rejects.toThrow(/Install Go .* or set KUBE_BIN/);
  await expect(ensurePrograms({ KUBE_BIN: empty })).rejects.toThrow("lacks kube-apiserver");
});
