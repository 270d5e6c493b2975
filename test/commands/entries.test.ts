import { expect, test } from "vitest";
import { decrypt } from "../../src/occson/cipher.ts";
import cases from "../cases/crypto.json" with { type: "json" };
import { serveHosted } from "../support/hosted.ts";
import { PASSPHRASE, seal } from "../support/occson.ts";
import { useStore } from "./documents.ts";

const it = useStore();
const { run } = it;

test("set and unset change their entries in one save each, and no other byte", async () => {
  const saved = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
  await it.store.upload("/a/.env", saved("# note\r\nA=1 # why\r\nexport B='x'\r\nC=3\r\n"));
  const set = await run(["set", "occson://a/.env", "B=MARKED ż", "D=a=b"]);
  expect(set).toMatchObject({ code: 0, output: "Set 2 keys in /a/.env.\n" });
  expect((await run(["set", "occson://a/.env", "D=a=b"])).stderr).toContain("nothing was uploaded");
  expect((await run(["unset", "occson://a/.env", "C"])).code).toBe(0);
  expect(await it.client().download("/a/.env")).toEqual(
    saved("# note\r\nA=1 # why\r\nexport B='MARKED ż'\r\nD=a=b\r\n"),
  );
  expect(await it.versions("/a/.env")).toEqual([3, 2, 1]);
});

test("--stdin drops one final line end, get adds one, and --create makes the document", async () => {
  const input = 'it\'s "$A" \\n # two\nlines\n\n';
  const set = await run(["set", "occson://new/.env", "KEY", "--stdin", "--create"], { input });
  expect(set).toMatchObject({ code: 0, stderr: expect.stringContaining("KEY needed quotes") });
  expect(await run(["get", "occson://new/.env", "KEY"])).toMatchObject({ code: 0, stdout: input });
});

test("commands that change one document at once all take effect", async () => {
  await it.store.upload("/busy/.env", "A=0\n");
  const results = await Promise.all(["B", "C", "D"].map((key) => run(["set", "occson://busy/.env", `${key}=1`])));
  expect(results.map(({ code }) => code)).toEqual([0, 0, 0]);
  expect((await it.text("/busy/.env")).split("\n").sort()).toEqual(["", "A=0", "B=1", "C=1", "D=1"]);
});

test.each([
  ["A=1\nB=theirs\n", 0, "A=mine\nB=theirs\n"],
  ["A=theirs\nB=1\n", 1, "A=theirs\nB=1\n"],
])("with the hosted service, a save of %j just after the read is kept", async (theirs, code, result) => {
  const hosted = await serveHosted();
  hosted.documents.set("/.env", seal("A=1\nB=1\n"));
  hosted.before = () => void (hosted.calls.length === 2 && hosted.documents.set("/.env", seal(theirs)));
  expect((await run(["set", `${hosted.url}/.env`, "A=mine"])).code).toBe(code);
  expect(String(await decrypt(hosted.documents.get("/.env"), PASSPHRASE))).toBe(result);
});

test("no write follows a read that failed or gave garbage, even with --create", async () => {
  const hosted = await serveHosted();
  const { encrypted_content, passphrase } = cases.refusals.find(({ name }) => name === "valid-padding-wrong-158");
  hosted.documents.set("/.env", encrypted_content);
  const set = () => run(["set", `${hosted.url}/.env`, "A=1", "--create", "-p", passphrase]);
  expect(await set()).toMatchObject({ code: 1, stderr: expect.stringContaining("passphrase") });
  hosted.before = () => 503;
  expect(await set()).toMatchObject({ code: 1, stderr: expect.stringContaining("503") });
  expect(hosted.calls).toEqual(["GET /.env", "GET /.env"]);
});

test.each([
  [["set", "occson://kept/.env", "A=2", "MARKED"], "Entry 2 is not KEY=VALUE"],
  [["set", "occson://kept/.env", "A", "--stdin"], "Standard input is empty"],
  [["set", "occson://kept/typo.env", "A=MARKED"], "no document /kept/typo.env"],
  [["set", "occson://kept/app.toml", "A=MARKED"], "is toml"],
  [["unset", "occson://kept/.env", "A", "TYPO"], "lacks the key TYPO"],
  [["get", "occson://kept/.env", "TYPO"], "lacks the key TYPO"],
])("%j exits 1, and changes nothing", async (args, cause) => {
  await it.store.upload("/kept/.env", "A=MARKED\n");
  const result = await run(args);
  expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining(cause) });
  expect([result.stderr.includes("MARKED"), await it.text("/kept/.env")]).toEqual([false, "A=MARKED\n"]);
});
