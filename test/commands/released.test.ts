/**
 * What worked against release 0.1.0 (commit 124460b) keeps working. The fixtures were taken from that commit: never
 * edit them. Its Secrets, workloads and controller's routes are in `test/integration/stored-formats.test.ts`.
 */
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import released from "../fixtures/names-0.1.0.json" with { type: "json" };
import sample from "../fixtures/store/v1.json" with { type: "json" };
import { ROOT, runCommand } from "../support/command.ts";
import { temporaryFolder } from "../support/loopback.ts";
import { PUBLIC_NAMES } from "../support/public-names.ts";
import { serve } from "../support/store.ts";

test.for(Object.keys(released))("no released name is gone: %s", async (kind) => {
  const names = new Set(await PUBLIC_NAMES[kind]());
  expect(released[kind].filter((name) => !names.has(name))).toEqual([]);
});

test("the released store's database is served on the released routes", async () => {
  const db = join(temporaryFolder(), "store.db");
  copyFileSync(`${ROOT}test/fixtures/store/v1.db`, db);
  const store = await serve(db);
  onTestFinished(() => store.stop());
  const env = { OCCSON_ACCESS_TOKEN: sample.tokens.write, OCCSON_PASSPHRASE: sample.passphrase };
  const cp = (from, to, input = undefined) => runCommand(["cp", from, to], { env, input });

  expect(await cp(store.url + sample.path, "-")).toMatchObject({ code: 0, stdout: sample.plaintext });
  expect((await cp("-", `${store.url}/new.env`, "A=1\n")).code).toBe(0);
  expect((await cp(`${store.url}/new.env`, "-")).stdout).toBe("A=1\n");
  const headers = { authorization: `Bearer ${sample.tokens.read}` };
  expect((await fetch(store.url + sample.path, { method: "HEAD", headers })).status).toBe(200);
  for (const path of ["/metrics", "/healthz", "/readyz"])
    expect((await fetch(store.metricsUrl + path)).status).toBe(200);
});
