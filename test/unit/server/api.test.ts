import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { DocumentApi, resolveAddress } from "../../../src/occson/index.ts";
import { MAX_CONTENT_BYTES } from "../../../src/occson/transport.ts";
import { removeDocument, setDocumentDisabled } from "../../../src/server/tables/documents.ts";
import { setTokenDisabled } from "../../../src/server/tables/tokens.ts";
import { setLapsed } from "../../../src/server/tables/workspaces.ts";
import { makeCertificate, temporaryFolder } from "../../support/loopback.ts";
import { eventually } from "../../support/wait.ts";
import { byCommand, runStore } from "./store.ts";

const UUID = expect.stringMatching(/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/);
const TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/);
const refusal = (status, message) => ({ status, text: `{"message":"${message}","status":"${status}"}` });

/** A connection for what `fetch` will not send. `answer` is all that came before it closed. */
function rawRequest({ url }, text) {
  const socket = connect(Number(new URL(url).port), "127.0.0.1");
  const raw = { socket, received: "", answer: new Promise((done) => socket.on("close", () => done(raw.received))) };
  // A server that closes before it has read all that was sent resets the connection.
  socket.on("error", (error) => expect(error.code).toBe("ECONNRESET"));
  socket.on("data", (data) => {
    raw.received += data;
  });
  socket.write(text);
  return raw;
}

function apiFor(options = {}) {
  const api = new DocumentApi(options);
  onTestFinished(() => api.close());
  return api;
}

test("creates, serves and overwrites a document, in compact JSON", async () => {
  const { get, post } = await runStore();
  expect(await get("/0.1.0/.env")).toMatchObject(refusal(404, "Not found"));

  const created = await post("/0.1.0/.env", "a+/=");
  expect(created.status).toBe(201);
  expect(created.body).toEqual({
    id: UUID,
    path: "/0.1.0/.env",
    encrypted_content: "a+/=",
    workspace_id: UUID,
    created_at: TIME,
    updated_at: TIME,
  });
  expect(await get("/0.1.0/.env")).toMatchObject({ status: 200, text: JSON.stringify(created.body) });

  await eventually(() => new Date().toISOString() > created.body.updated_at);
  const updated = await post("/0.1.0/.env", "two", { force: "true" });
  expect(updated).toMatchObject({ status: 200, body: { ...created.body, encrypted_content: "two", updated_at: TIME } });
  expect(updated.body.updated_at).not.toBe(created.body.updated_at);
  expect((await get("/0.1.0/.env")).body).toEqual(updated.body);
});

test("only the string true forces", async () => {
  const { get, post } = await runStore();
  await post("/a", "one");
  for (const force of [undefined, "false", true, "TRUE", 1])
    expect(await post("/a", "two", { force })).toMatchObject(refusal(409, "Conflict"));
  expect((await get("/a")).body.encrypted_content).toBe("one");
});

test("takes Token and Bearer headers, and nothing else", async () => {
  const { get, post, token } = await runStore();
  await post("/a", "one");
  for (const authorization of [`Token token=${token}`, `Token token="${token}"`, `Bearer ${token}`, `bearer ${token}`])
    expect((await get("/a", { authorization })).status).toBe(200);
  for (const authorization of ["", token, "Bearer", `Basic ${token}`, `Bearer ${token}0`, "Bearer ' OR 1=1 --"])
    expect(await get("/a", { authorization })).toMatchObject(refusal(403, "Forbidden"));
});

test("a read-only token reads, and a disabled one does nothing", async () => {
  const { get, post, token, tokenFor, db } = await runStore();
  await post("/a", "one");
  const as = tokenFor("team", "read");
  expect(await post("/a", "two", { as, force: "true" })).toMatchObject(refusal(403, "Forbidden"));
  setTokenDisabled(db, token, true, byCommand());
  expect(await get("/a")).toMatchObject(refusal(403, "Forbidden"));
  expect(await post("/b", "two")).toMatchObject(refusal(403, "Forbidden"));
  expect((await get("/a", { as })).body.encrypted_content).toBe("one");
});

test("a token that is disabled during its upload writes nothing", async () => {
  const store = await runStore();
  const body = '{"encrypted_content":"one"}';
  const headers = `authorization: Bearer ${store.token}\r\ncontent-length: ${body.length}\r\nconnection: close`;
  const raw = rawRequest(store, `POST /a HTTP/1.1\r\nhost: x\r\nexpect: 100-continue\r\n${headers}\r\n\r\n`);
  await eventually(() => raw.received.includes("100 Continue"));
  setTokenDisabled(store.db, store.token, true, byCommand());
  raw.socket.write(body);
  expect(await raw.answer).toContain("403 Forbidden");
});

test("a lapsed workspace answers 402 until it resumes", async () => {
  const { get, post, db, workspaceId } = await runStore();
  await post("/a", "one");
  setLapsed(db, workspaceId, true, byCommand());
  for (const answer of [await get("/a"), await get("/b"), await post("/b", "two")])
    expect(answer).toMatchObject(refusal(402, "The subscription for this workspace has lapsed"));
  setLapsed(db, workspaceId, false, byCommand());
  expect((await get("/a")).status).toBe(200);
});

test("a disabled document is forbidden, not missing", async () => {
  const { get, post, db, workspaceId } = await runStore();
  await post("/a", "one");
  setDocumentDisabled(db, { workspaceId, path: "/a" }, true, byCommand());
  expect([(await get("/a")).status, (await post("/a", "two", { force: "true" })).status]).toEqual([403, 403]);
});

test("the quota counts new documents, in each workspace", async () => {
  const { post, tokenFor, db, workspaceId } = await runStore({ maxDocuments: 2 });
  await post("/a", "one");
  await post("/b", "one");
  expect(await post("/c", "one")).toMatchObject(refusal(402, "Free workspaces are limited to 2 documents"));
  expect((await post("/a", "two", { force: "true" })).status).toBe(200);
  expect((await post("/c", "one", { as: tokenFor("other", "write") })).status).toBe(201);
  removeDocument(db, { workspaceId, path: "/a" }, byCommand());
  expect((await post("/c", "one")).status).toBe(201);
});

test("workspaces cannot see each other", async () => {
  const { get, post, tokenFor } = await runStore();
  const as = tokenFor("other", "write");
  await post("/a", "ours");
  expect((await get("/a", { as })).status).toBe(404);
  expect((await post("/a", "theirs", { as, force: "true" })).status).toBe(201);
  expect((await get("/a")).body.encrypted_content).toBe("ours");
});

test("every path is a document of its own", async () => {
  const { url, get, post, token } = await runStore();
  const paths = [
    "/healthz",
    "/metrics",
    "/a",
    "/A",
    "/a/",
    "/a?b#c",
    "/a b",
    "/a+b",
    "/a%20b",
    "/%",
    "/ż😀",
    "/'); --",
  ];
  const target = (path) => resolveAddress(path, url).url.slice(url.length);
  for (const [at, path] of paths.entries()) expect((await post(target(path), `n${at}`)).body.path).toBe(path);
  const api = apiFor();
  for (const [at, path] of paths.entries()) expect(await api.get(resolveAddress(path, url), token)).toBe(`n${at}`);
  // The gem turns occson:///a into //a.
  expect((await get("//a?ignored")).body.path).toBe("/a");
});

test("refuses bad paths, bodies and methods in Occson's form, and quotes nothing", async () => {
  const store = await runStore();
  const { call, post } = store;
  const answers = [
    [400, await post("/", "MARKED")],
    [400, await post("/a%00b", "MARKED")],
    [400, await post("/a%2F..%2Fb", "MARKED")],
    [414, await post(`/${"a".repeat(1025)}`, "MARKED")],
    [400, await call("POST", "/a", { body: '{"encrypted_content":MARKED}' })],
    [400, await call("POST", "/a")],
    [400, await post("/a", ["MARKED"])],
    [400, await post("/a", "")],
    [400, await post("/a", "MARKED\0")],
    [413, await post("/a", "MARKED".padEnd(MAX_CONTENT_BYTES + 1))],
    [413, await post("/a", "MARKED".repeat(1_000_000))],
    [405, await call("DELETE", "/a")],
  ];
  for (const [status, answer] of answers) expect(answer).toMatchObject({ status, body: { status: String(status) } });
  expect(JSON.stringify([answers, store.logs])).not.toContain("MARKED");
  expect((await store.get("/a")).status).toBe(404);
});

test("the largest document at the longest path can be fetched", async () => {
  const { url, token } = await runStore();
  const [api, address, content] = [apiFor(), resolveAddress("€".repeat(1024), url), "A".repeat(MAX_CONTENT_BYTES)];
  await api.post(address, token, { content, force: false });
  expect((await api.get(address, token)).length).toBe(content.length);
});

test("a slow sender is cut off", async () => {
  const store = await runStore({ requestTimeoutMs: 300 });
  const head = `POST /a HTTP/1.1\r\nhost: x\r\nauthorization: Bearer ${store.token}\r\n`;
  const slow = [head, `${head}content-length: 99\r\n\r\n{`].map((text) => rawRequest(store, text).answer);
  expect(await Promise.all(slow)).toEqual([expect.stringMatching(/^$|408/), expect.stringMatching(/^$|408/)]);
  // On a busy machine so short a limit can cut this call off too.
  await eventually(async () => expect((await store.get("/a")).status).toBe(404));
});

test("no file or log holds a token, and only the owner can read the files", async () => {
  const { file, post, token, logs } = await runStore();
  await post("/a", "MARKED");
  expect(logs.join()).toContain("document created");
  expect(logs.join()).not.toMatch(new RegExp(`MARKED|${token}`));
  const files = readdirSync(dirname(file)).map((name) => join(dirname(file), name));
  expect(files.map((name) => statSync(name).mode & 0o777)).toEqual([0o600, 0o600, 0o600]);
  for (const name of files) expect(readFileSync(name).includes(token)).toBe(false);
});

test("serves TLS, keeps its certificate when the files break, and takes up a renewed one", async () => {
  const folder = temporaryFolder();
  const first = makeCertificate(folder);
  const { url, token, logs } = await runStore({ tls: first });
  const reasonWith = (ca) =>
    apiFor({ ca })
      .get(resolveAddress("a", url), token)
      .catch((error) => error.reason);
  writeFileSync(first.certFile, "");
  await eventually(() => logs.join().includes("old certificate stays"));
  expect(await reasonWith(first.cert)).toBe("DocumentNotFound");
  const second = makeCertificate(folder);
  await eventually(async () => (await reasonWith(second.cert)) === "DocumentNotFound");
  expect(await reasonWith(first.cert)).toBe("SourceUnavailable");
});
