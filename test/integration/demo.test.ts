import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, inject, onTestFinished, test } from "vitest";
import { ensurePrograms } from "../cluster/programs.ts";
import { CLEAN_ENV, ROOT, runProgram } from "../support/command.ts";
import { eventually } from "../support/wait.ts";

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

test("in a terminal the demo stays up, and the lines that it prints work in another shell", async () => {
  const TMPDIR = mkdtempSync(join(tmpdir(), "occson-demo-"));
  const line = 'exec "$NODE" test/demo/main.ts';
  const args = process.platform === "linux" ? ["-qec", line, "/dev/null"] : ["-q", "/dev/null", "sh", "-c", line];
  const env = { TMPDIR, KUBE_BIN: inject("cluster").bin, TEST_FROM_SOURCE: process.env.TEST_FROM_SOURCE };
  const demo = spawn("script", args, {
    cwd: ROOT,
    env: { ...CLEAN_ENV, ...env, SHELL: "/bin/sh", NODE: process.execPath },
  });
  const closed = once(demo, "close");
  onTestFinished(async () => {
    demo.kill();
    await closed;
    rmSync(TMPDIR, { recursive: true });
  });
  let screen = "";
  demo.stdout.setEncoding("utf8").on("data", (text) => {
    screen += text.replaceAll("\r", "");
  });
  const printed = () => /In another terminal:\n(.* rollback .*\n)/s.exec(screen)?.[1];
  await eventually(() => printed() || demo.exitCode !== null, { timeout: 200_000 });
  expect(printed(), screen).toBeDefined();

  const { code, output } = await runProgram("sh", ["-ec", printed()], { env: { HOME: inject("cluster").folder } });
  expect(code, output).toBe(0);
  expect(output).toMatch(/^Usage: kubectl occson .* current +~DB_PASSWORD$.*^Pinned shop to revision/ms);
  demo.stdin.write("\x03");
  await closed;
  expect(readdirSync(TMPDIR)).toEqual([]);
}, 300_000);

test("without Go or the programs, the control plane says what to install", async () => {
  const empty = join(inject("cluster").folder, "nothing");
  await expect(ensurePrograms({ PATH: empty, XDG_CACHE_HOME: empty })).rejects.toThrow(/Install Go .* or set KUBE_BIN/);
  await expect(ensurePrograms({ KUBE_BIN: empty })).rejects.toThrow("lacks kube-apiserver");
});
