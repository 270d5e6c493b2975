import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { contentTag } from "../../../src/occson/content-tag.ts";
import { listChanges, MAX_CHANGES, recordChange, tokenActor } from "../../../src/server/tables/changes.ts";
import { saveDocument, setDocumentDisabled } from "../../../src/server/tables/documents.ts";
import { countMatches, searchDocuments } from "../../../src/server/tables/listing.ts";
import { findGrant, findGrantById, removeToken, setTokenDisabled } from "../../../src/server/tables/tokens.ts";
import { addWebhook, listWebhooks, removeWebhook, setWebhookSecret } from "../../../src/server/tables/webhooks.ts";
import { byCommand, openDatabase, runStore } from "./store.ts";

async function storeWith(contents, options = {}) {
  const store = await runStore(options);
  for (const content of contents) await store.post("/a", content, { force: "true" });
  const numbers = async () => (await store.get("/?op=versions&path=/a")).body.versions?.map((it) => it.version);
  const act = (query, { body = undefined, ...rest } = {}) =>
    store.call("POST", `/?${query}`, { body: JSON.stringify(body), ...rest });
  return { ...store, numbers, act };
}

test("each save is a version, with its time and its token, which outlives that token", async () => {
  const { get, post, db, tokenFor } = await storeWith(["one"]);
  const as = tokenFor("team", "write", "deploy");
  const { tokenId } = findGrant(db, as);
  const { updated_at } = (await post("/a", "second", { as, force: "true" })).body;
  removeToken(db, as, byCommand());
  expect((await get("/?op=versions&path=/a")).body.versions).toMatchObject([
    { version: 2, current: true, bytes: 6, saved_at: updated_at, token_id: tokenId, token_label: "deploy" },
    { version: 1, current: false, bytes: 3 },
  ]);
  const contentOf = async (number) => (await get(`/?op=version&path=/a&version=${number}`)).body.encrypted_content;
  expect([await contentOf(1), await contentOf(2), await contentOf(3)]).toEqual(["one", "second", undefined]);
});

test("only the newest versions are kept", async () => {
  expect(await (await storeWith(["1", "2", "3", "4"], { keepVersions: 2 })).numbers()).toEqual([4, 3]);
  expect(await (await storeWith(Array(22).fill("x"))).numbers()).toHaveLength(20);
});

test("a removed document keeps its versions, and comes back from one within the quota", async () => {
  const { get, post, act, numbers } = await storeWith(["one", "two"], { maxDocuments: 1 });
  expect((await act("op=remove&path=/a")).status).toBe(200);
  expect([(await get("/a")).status, (await act("op=remove&path=/a")).status]).toEqual([404, 404]);
  expect((await get("/?op=list&removed=true")).body.documents).toMatchObject([{ path: "/a", version: 2 }]);
  await post("/b", "fills the quota");
  expect((await act("op=restore&path=/a&version=2")).status).toBe(402);
  await act("op=remove&path=/b");
  expect((await act("op=restore&path=/a&version=2")).body.version).toBe(3);
  expect([(await get("/a")).body.encrypted_content, await numbers()]).toEqual(["two", [3, 2, 1]]);
  expect((await get("/?op=list&removed=true")).body.documents).toMatchObject([{ path: "/b" }]);
});

test("of saves that replace the same content, exactly one wins", async () => {
  const { get, act } = await storeWith(["one"]);
  const save = (content) =>
    act("op=save&path=/a", { body: { encrypted_content: content, replaces: contentTag("one") } });
  const statuses = (await Promise.all(["0", "1", "2", "3"].map(save))).map(({ status }) => status);
  expect(statuses.toSorted()).toEqual([200, 409, 409, 409]);
  expect((await get("/a")).body.encrypted_content).toBe(String(statuses.indexOf(200)));
  await act("op=remove&path=/a");
  expect((await save("late")).status).toBe(409);
});

test("a purge leaves the current version, and no byte of the others in any file", async () => {
  const { act, numbers, file } = await storeWith(["LEAKED", "LEAKED".repeat(5000), "safe"]);
  const files = () => readdirSync(dirname(file)).filter((name) => !name.endsWith("-shm"));
  const leaks = () => files().some((name) => readFileSync(join(dirname(file), name)).includes("LEAKED"));
  expect(leaks()).toBe(true);
  expect((await act("op=purge&path=/a")).body).toMatchObject({ purged: 2, erased: true });
  expect([await numbers(), leaks()]).toEqual([[3], false]);
});

const READS = ["versions&path=/a", "version&path=/a&version=1"];
const WRITES = ["restore&path=/a&version=1", "remove&path=/a", "purge&path=/a", "save&path=/a"];
const body = { encrypted_content: "three", replaces: contentTag("two") };

test("a read token lists documents, and neither reads nor changes their past", async () => {
  const { get, act, tokenFor, numbers } = await storeWith(["one", "two"]);
  const as = tokenFor("team", "read");
  expect((await get("/?op=list", { as })).body.documents).toMatchObject([{ path: "/a" }]);
  for (const op of [...READS, "changes", "list&removed=true"])
    expect((await get(`/?op=${op}`, { as })).status).toBe(403);
  for (const op of WRITES) expect((await act(`op=${op}`, { as, body })).status).toBe(403);
  expect(await numbers()).toEqual([2, 1]);
});

test("another workspace's admin sees and changes nothing", async () => {
  const { get, act, tokenFor, numbers, db, token, workspaceId } = await storeWith(["one", "two"]);
  const as = tokenFor("other", "admin");
  for (const op of READS) expect((await get(`/?op=${op}`, { as })).status).toBe(404);
  for (const op of WRITES) await act(`op=${op}`, { as, body });
  expect((await get("/?op=list", { as })).body.documents).toEqual([]);
  expect((await get("/?op=changes", { as })).body.changes).toMatchObject([{ workspace: "other", kind: "token" }]);
  expect(await numbers()).toEqual([2, 1]);

  addWebhook(db, workspaceId, "http://127.0.0.1:1/", byCommand());
  const [actor, [{ id }]] = [tokenActor(findGrant(db, as), new Date()), listWebhooks(db, workspaceId)];
  expect([removeToken(db, token, actor), removeWebhook(db, id, actor)]).toEqual([false, false]);
  expect(setWebhookSecret(db, id, actor)).toBeUndefined();
});

test("a disabled document's content cannot be reached or changed through its versions", async () => {
  const { get, act, db, workspaceId } = await storeWith(["one", "two"]);
  setDocumentDisabled(db, { workspaceId, path: "/a" }, true, byCommand());
  expect((await get("/?op=version&path=/a&version=1")).status).toBe(403);
  for (const op of WRITES) expect((await act(`op=${op}`, { body })).status).toBe(403);
});

test("a malformed call is refused, and Occson's routes ignore the query", async () => {
  const { get, act, numbers } = await storeWith(["one", "two"]);
  for (const op of ["nothing", "remove&path=/a", "versions", "versions&path=/a/../b", "version&path=/a&version=0"])
    expect((await get(`/?op=${op}`)).body).toMatchObject({ store: "occson-operator", status: "400" });
  expect((await act("op=save&path=/a", { body: { encrypted_content: "unconditional" } })).status).toBe(400);
  expect((await get("/a?op=version&path=/a&version=1")).text).toBe((await get("/a")).text);
  expect((await get("/")).text).toBe('{"message":"The path is empty","status":"400"}');
  expect(await numbers()).toEqual([2, 1]);
});

test("the record says who changed what, and shows tokens and webhooks only to an admin", async () => {
  const { get, act, db, workspaceId, token, tokenFor } = await storeWith(["MARKED"]);
  const as = tokenFor("team", "admin", "root");
  const grant = findGrant(db, as);
  await act("op=restore&path=/a&version=1", { as });
  const secret = addWebhook(db, workspaceId, "http://127.0.0.1:1/MARKED", tokenActor(grant, new Date()));
  const { text, body } = await get("/?op=changes", { as });
  expect(body.changes).toMatchObject([
    { kind: "webhook", action: "created", detail: "http://127.0.0.1:1", token_id: grant.tokenId },
    { kind: "document", action: "restored", subject: "/a", detail: "version 2, from version 1", token_label: "root" },
    { kind: "token", action: "created", subject: grant.tokenId, detail: "root (admin)", token_id: null },
    { kind: "document", action: "created", token_id: findGrant(db, token).tokenId },
    { kind: "token", action: "created" },
  ]);
  expect(text).not.toMatch(new RegExp(`MARKED|${secret}|${as}`));
  expect((await get("/?op=changes")).body.changes.map(({ kind }) => kind)).toEqual(["document", "document"]);

  expect(findGrantById(db, grant.tokenId)).toEqual(grant);
  setTokenDisabled(db, grant.tokenId, true, byCommand());
  expect(findGrantById(db, grant.tokenId)).toBeUndefined();
});

test("the record is bounded, and saves do not push out the changes of tokens", () => {
  const { db, workspaceId } = openDatabase();
  recordChange(db, byCommand(), { workspaceId, kind: "token", action: "created", subject: "first" });
  db.run(
    `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?)
     INSERT INTO changes SELECT NULL, ?, '', NULL, '', 'document', 'updated', '/' || i, '' FROM n`,
    MAX_CHANGES,
    workspaceId,
  );
  recordChange(db, byCommand(), { workspaceId, kind: "document", action: "updated", subject: "/last" });
  const subjects = listChanges(db, workspaceId).map(({ subject }) => subject);
  expect([subjects.length, subjects[0], ...subjects.slice(-2)]).toEqual([MAX_CHANGES + 1, "/last", "/2", "first"]);
});

test("search and paging take a user's text as text", () => {
  const { db, workspaceId } = openDatabase();
  for (const path of ["/a%/x", "/a_/X", "/ab/x", "/b/a%"])
    saveDocument(db, { workspaceId, path }, { content: "x", force: false }, byCommand());
  const paths = (query) => searchDocuments(db, workspaceId, { limit: 9, ...query }).map(({ path }) => path);
  expect(paths({ prefix: "/a%" })).toEqual(["/a%/x"]);
  expect(paths({ search: "_/x" })).toEqual(["/a_/X"]);
  expect([paths({ after: "/a_/X", limit: 1 }), paths({ offset: 3 })]).toEqual([["/ab/x"], ["/b/a%"]]);
  expect(countMatches(db, workspaceId, { search: "%" })).toBe(2);
});
