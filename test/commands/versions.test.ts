import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { serveHosted } from "../support/hosted.ts";
import { temporaryFolder } from "../support/loopback.ts";
import { WORKSPACE } from "../support/store.ts";
import { useStore } from "./documents.ts";

const it = useStore();
const { run } = it;
const NO_PASSPHRASE = { OCCSON_PASSPHRASE: undefined };

test("a document is listed, removed and brought back, with no passphrase", async () => {
  for (const text of ["A=1", "A=2"]) await it.store.upload("/shop/.env", text);
  await it.store.upload("/other", "x");
  const output = async (...args) => (await run(args, NO_PASSPHRASE)).output;
  expect(await output("ls", "occson://shop/")).toMatch(
    /^PATH +STATE +VERSION +BYTES +UPDATED\n\/shop\/\.env +enabled +2 +44 +\S+\n$/,
  );
  await output("rm", "occson://shop/.env");
  expect(JSON.parse(await output("ls", "--removed", "-o", "json"))).toMatchObject([{ path: "/shop/.env" }]);
  expect(await output("restore", "occson://shop/.env", "--version", "1")).toContain("as version 3");
  expect(await it.text("/shop/.env")).toBe("A=1");
  expect(await output("versions", "occson://shop/.env")).toMatch(/^3 .* current, restored from 1\n2 .*\n1 /m);
  expect(await output("versions", "occson://shop/.env", "--purge")).toBe("Purged 2 versions of /shop/.env.\n");
});

test("restore warns of a version under another passphrase, and a read token sees no version", async () => {
  await it.store.upload("/rotated", "A=1", "the old passphrase");
  await it.store.upload("/rotated", "A=1");
  const token = await it.store.manage("token", "create", "--workspace", WORKSPACE, "--access", "read");
  expect((await run(["diff", "occson://rotated@1", "occson://rotated", "-a", token])).stderr).toContain("may write");
  expect((await run(["restore", "/rotated", "--version", "1"])).stderr).toContain("warning: The passphrase does not");
});

test("diff compares versions by key, and shows values only when asked", async () => {
  await it.store.upload("/diff/.env", "SAME=1\nGONE=MARKED\nCHANGED=MARKED\nMARKED+x=1\n");
  await it.store.upload("/diff/.env", "# new\r\nCHANGED='MARKED\u00a0'\r\nSAME='1'\r\nNEW=MARKED\r\n");
  const sides = ["occson://diff/.env@1", "occson://diff/.env"];
  const output = "~ CHANGED\n- GONE\n- (the key on line 4)\n+ NEW\n";
  expect(await run(["diff", ...sides])).toMatchObject({ code: 0, output });
  const revealed = await run(["diff", ...sides, "--reveal", "--exit-code"]);
  expect(revealed).toMatchObject({
    code: 2,
    stdout: expect.stringContaining('~ CHANGED: "MARKED" -> "MARKED\\u{a0}"\n'),
  });
});

test("diff compares files without credentials, also nested ones, and names the side that does not parse", async () => {
  const file = join(temporaryFolder(), "app.yaml");
  writeFileSync(file, "db: {host: a, port: 1}\n");
  const diff = (input) => run(["diff", file, "-"], { input, OCCSON_ACCESS_TOKEN: undefined, ...NO_PASSPHRASE });
  expect(await diff("db:\n  port: 1\n  host: b\n")).toMatchObject({ code: 0, output: "~ db.host\n" });
  expect(await diff("db: [MARKED\n")).toMatchObject({
    code: 1,
    output: expect.stringMatching(/^error: Source -, line (?!.*MARKED)/),
  });
});

test.each([
  ["ls"],
  ["rm", "/a"],
  ["versions", "/a"],
  ["restore", "/a", "--version", "1"],
  ["diff", "occson://a@1", "occson://a"],
  ["rekey", "--prefix", "/"],
  ["rekey", "/a", "--purge"],
])("with the hosted service, %s says that it needs our store", async (...args) => {
  const hosted = await serveHosted();
  const result = await run(args, { OCCSON_API_URL: hosted.url });
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("needs a self-hosted store") });
  expect(hosted.calls).toEqual(["GET /"]);
});
