import { describe, expect, onTestFinished, test } from "vitest";
import { DocumentChanged, OccsonClient, StoreRequired } from "../../../src/occson/index.ts";
import { saveDocument } from "../../../src/server/tables/documents.ts";
import { serveHosted } from "../../support/hosted.ts";
import { byCommand, runStore } from "../server/store.ts";

function clientOf({ url, token = "token" }, options = {}) {
  const client = new OccsonClient({ apiUrl: url, accessToken: token, passphrase: "hasło", ...options });
  onTestFinished(() => client.close());
  return client;
}

test("lists, removes, restores and purges, whatever characters a path has", async () => {
  const client = clientOf(await runStore());
  const path = "/a+b &op=purge/%20ż#?";
  for (const text of ["one", "two"]) await client.upload(path, text, { force: true });
  await client.upload("/other", "x");
  expect(await client.list("a+b &")).toMatchObject([{ path, version: 2, state: "enabled" }]);
  expect(await client.downloadText(path, { version: 1 })).toBe("one");
  await client.remove(path);
  expect(await client.list("/", { removed: true })).toMatchObject([{ path, state: "removed" }]);
  expect(await client.restore(path, 1)).toBe(3);
  expect(await client.purge(path)).toEqual({ purged: 2, erased: true });
  expect(await client.versions(path)).toMatchObject([{ version: 3, restored_from: 1, current: true }]);
  await expect(client.restore(path, 1)).rejects.toThrow("has no version 1 of");
  const actions = (await client.changes()).map(({ action }) => action);
  expect(actions).toEqual(["purged", "restored", "removed", "created", "updated", "created"]);
});

test("follows the pages of a long list", async () => {
  const store = await runStore();
  const { db, workspaceId } = store;
  const paths = Array.from({ length: 1001 }, (_, index) => `/${index}`);
  db.transaction(() => {
    for (const path of paths) saveDocument(db, { workspaceId, path }, { content: "x", force: false }, byCommand());
  });
  expect((await clientOf(store).list()).map(({ path }) => path)).toEqual(paths.toSorted());
  expect((await clientOf(store).changes()).map(({ subject }) => subject)).toEqual(paths.toReversed());
});

describe.each([
  ["our store", runStore],
  ["Occson's API alone", serveHosted],
])("updateText with %s", (_, start) => {
  test("keeps the byte-order mark, and uploads only a change", async () => {
    const client = clientOf(await start());
    await client.upload("a", "\ufeffA=1");
    expect(await client.updateText("a", (text) => `${text}2`)).toBe(true);
    const saved = await client.downloadEncrypted("a");
    expect(await client.updateText("a", (text) => text)).toBe(false);
    expect([String(await client.download("a")), await client.downloadEncrypted("a")]).toEqual(["\ufeffA=12", saved]);
  });

  test("leaves a newer save alone", async () => {
    const client = clientOf(await start());
    await client.upload("a", "one");
    const slow = client.updateText("a", () => client.upload("a", "theirs", { force: true }).then(() => "mine"));
    await expect(slow).rejects.toBeInstanceOf(DocumentChanged);
    expect(await client.downloadText("a")).toBe("theirs");
  });
});

test("another server is asked once what it is, and gets none of our routes' writes", async () => {
  const hosted = await serveHosted();
  const client = clientOf(hosted);
  const calls = [() => client.list(), () => client.remove("a"), () => client.restore("a", 1), () => client.purge("a")];
  for (const call of [...calls, () => client.download("a", { version: 1 })])
    await expect(call()).rejects.toBeInstanceOf(StoreRequired);
  expect(hosted.calls).toEqual(["GET /"]);
});

test("an outage is not taken for a server without conditional saves", async () => {
  const hosted = await serveHosted();
  const client = clientOf(hosted);
  await client.upload("a", "one");
  hosted.before = (request) => request.url.includes("op=") && 502;
  await expect(client.updateText("a", () => "two")).rejects.toMatchObject({ reason: "SourceUnavailable" });
  expect(await client.downloadText("a")).toBe("one");
});

test("a token that may not is told so", async () => {
  const store = await runStore();
  for (const accessToken of ["unknown", store.tokenFor("team", "read")])
    await expect(clientOf(store, { accessToken }).versions("a")).rejects.toMatchObject({ reason: "Forbidden" });
});
