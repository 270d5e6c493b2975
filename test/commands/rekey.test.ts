import { expect, test } from "vitest";
import { decrypt } from "../../src/occson/cipher.ts";
import { startCommand } from "../support/command.ts";
import { serveHosted } from "../support/hosted.ts";
import { PASSPHRASE, seal } from "../support/occson.ts";
import { inTerminal } from "./cp-terminal.ts";
import { useStore } from "./documents.ts";

const it = useStore();
const NEW = "battery staple";
const rekey = (args, more = {}) => it.run(["rekey", ...args], { OCCSON_NEW_PASSPHRASE: NEW, ...more });
const BINARY = Buffer.from([0, 255, 1, 254]);

test("a folder gets the new passphrase, its neighbour does not, and the earlier versions can be purged", async () => {
  for (const path of ["/shop/.env", "/shop/a b%20/x", "/shop/gone", "/shopping/.env"])
    await it.store.upload(path, path);
  await it.client().remove("/shop/gone");
  const first = await rekey(["--prefix", `${it.store.url}/shop`]);
  expect(first).toMatchObject({ code: 0, stderr: expect.stringMatching(/\[2\/2\] .* is rekeyed\n.*--purge/s) });
  expect(await it.text("/shop/a b%20/x", NEW)).toBe("/shop/a b%20/x");
  expect([await it.text("/shopping/.env"), await it.versions("/shop/.env")]).toEqual(["/shopping/.env", [2, 1]]);

  expect((await rekey(["--prefix", "shop/", "--purge"])).stderr).toContain("warning: /shop/gone was removed");
  expect([await it.versions("/shop/.env"), await it.versions("/shop/gone")]).toEqual([[2], [1]]);
});

test("nothing is written unless every document opens", async () => {
  await it.store.upload("/mixed/a", "A=1");
  await it.store.upload("/mixed/b", BINARY);
  await it.store.upload("/mixed/c", "A=1", "another team's");
  const { code, stderr } = await rekey(["--prefix", "mixed"]);
  expect([code, await it.versions("/mixed/a")]).toEqual([1, [1]]);
  expect(stderr).toMatch(/b does not open.*--binary.*c does not open.*2 documents did not open, so none/s);
});

test("it goes on after a kill, and keeps a save that came between its reading and its writing", async () => {
  const hosted = await serveHosted();
  const plaintexts = { "/a": Buffer.from("A=1"), "/b": Buffer.from("B=1"), "/c": Buffer.from("C=1") };
  for (const [path, plaintext] of Object.entries(plaintexts)) hosted.documents.set(path, seal(plaintext));
  const args = ["rekey", ...Object.keys(plaintexts).map((path) => hosted.url + path)];
  const killed = startCommand(args, { env: { ...it.env, OCCSON_NEW_PASSPHRASE: NEW } });
  hosted.before = ({ method, url }) => method === "POST" && url === "/b" && killed.stop("SIGKILL").then(() => 503);
  expect(await killed.exited).toBe("SIGKILL");

  // The third read of /c is the one just before its write.
  hosted.calls.length = 0;
  plaintexts["/c"] = Buffer.from("C=newer");
  hosted.before = ({ url }) => {
    if (url === "/c" && hosted.calls.filter((call) => call === "GET /c").length === 3)
      hosted.documents.set("/c", seal(plaintexts["/c"]));
  };
  expect(await rekey(args.slice(1))).toMatchObject({ code: 0, stderr: expect.stringContaining("/a already has") });
  for (const [path, plaintext] of Object.entries(plaintexts))
    expect(await decrypt(hosted.documents.get(path), NEW)).toEqual(plaintext);
});

test("a binary document is rekeyed, unless both passphrases seem to open it", async () => {
  const opensWithNew = (content) =>
    decrypt(content, NEW).then(
      () => true,
      () => false,
    );
  const found = new Map();
  while (found.size < 2) {
    const content = seal(BINARY);
    found.set(await opensWithNew(content), content);
  }
  for (const [doubtful, content] of found) await it.client().uploadEncrypted(`/binary/${doubtful}`, content);
  expect(await rekey(["--binary", "/binary/true"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("cannot tell"),
  });
  expect((await rekey(["--binary", "/binary/false"])).code).toBe(0);
  expect(await it.client(NEW).download("/binary/false")).toEqual(BINARY);
});

test("in a terminal the new passphrase is typed twice, and a purge is offered", async () => {
  await it.store.upload("/typed", "A=1");
  const typo = await inTerminal("occson rekey /typed", it.env, [["New passphrase: ", "one\rtwo\r"]]);
  expect([typo.code, await it.versions("/typed")]).toEqual([1, [1]]);
  const { code, screen } = await inTerminal("occson rekey /typed", it.env, [
    ["New passphrase: ", "MARKED\rMARKED\r"],
    ["for good? ", "p\r"],
  ]);
  expect([code, screen.includes("MARKED")]).toEqual([0, false]);
  expect([await it.text("/typed", "MARKED"), await it.versions("/typed")]).toEqual(["A=1", [2]]);
});

test.each([
  [["/kept"], { OCCSON_NEW_PASSPHRASE: "" }, "is empty"],
  [["/kept"], { OCCSON_NEW_PASSPHRASE: PASSPHRASE }, "is the old one"],
  [["/kept"], { OCCSON_NEW_PASSPHRASE: "from a Windows file\r" }, "ends in a line end"],
  [["--prefix", ""], {}, "prefix is empty"],
  [["--prefix", "typo"], {}, "no document under /typo"],
])("%j with %j exits 1", async (args, env, cause) => {
  await it.store.upload("/kept", "A=1");
  expect(await rekey(args, env)).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
  expect(await it.text("/kept")).toBe("A=1");
});
