import { inspect } from "node:util";
import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { DocumentExists, OccsonClient } from "../../../src/occson/index.ts";
import cases from "../../cases/crypto.json" with { type: "json" };
import { ROOT } from "../../support/command.ts";
import { serveLoopback } from "../../support/loopback.ts";
import { runStore } from "../server/store.ts";

function clientOf({ url, token = "token" }, options = {}) {
  const client = new OccsonClient({ apiUrl: url, accessToken: token, passphrase: "hasło", ...options });
  onTestFinished(() => client.close());
  return client;
}

test("uploads and downloads, and overwrites only when forced", async () => {
  const store = await runStore();
  const client = clientOf(store, { encryption: { scheme: "PBKDF2" } });
  expect(await client.upload("occson://a/.env", "A=ż\n")).toBe("created");
  await expect(client.upload("a/.env", "B=2")).rejects.toBeInstanceOf(DocumentExists);
  expect(await client.downloadText(`${store.url}/a/.env`)).toBe("A=ż\n");
  expect(await client.upload("/a/.env", Uint8Array.of(0, 255), { force: true })).toBe("updated");
  expect([...(await client.download("/a/.env"))]).toEqual([0, 255]);
  expect(inspect(client, { showHidden: true, depth: null })).not.toMatch(new RegExp(`hasło|${store.token}`));
});

test("a refused upload has its reason", async () => {
  const store = await runStore({ maxDocuments: 1 });
  const reasonOf = (client, content) => client.upload("a", content).catch((error) => error.reason);
  await clientOf(store).upload("first", "A=1");
  expect(await reasonOf(clientOf(store), "A=1")).toBe("PaymentRequired");
  expect(await reasonOf(clientOf(store), Buffer.alloc(3 * 2 ** 20))).toBe("TooLarge");
  expect(await reasonOf(clientOf(store, { accessToken: store.tokenFor("team", "read") }), "A=1")).toBe("Forbidden");
  const portal = await serveLoopback((_, response) => response.end("<html>Sign in</html>"));
  expect(await reasonOf(clientOf(portal), "A=1")).toBe("SourceUnavailable");
});

test.each(cases.refusals)("downloadText refuses $name", async ({ encrypted_content, passphrase }) => {
  const server = await serveLoopback((_, response) => response.end(JSON.stringify({ encrypted_content })));
  await expect(clientOf(server, { passphrase }).downloadText("a")).rejects.toMatchObject({
    reason: "DecryptionFailed",
  });
});

test("the library loads only Node's own modules", async () => {
  const options = { bundle: true, platform: "node", write: false, metafile: true, absWorkingDir: ROOT };
  const { metafile } = await build({ ...options, entryPoints: ["src/occson/index.ts"] });
  expect(Object.keys(metafile.inputs).filter((file) => !/^src\/(occson|http)\//.test(file))).toEqual([
    "src/api/reasons.ts",
  ]);
});
