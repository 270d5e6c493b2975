import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { OccsonClient, verifyWebhook } from "../../src/occson/index.ts";
import { CLEAN_ENV, ENTRY, runCommand } from "../support/command.ts";
import { makeCertificate, serveLoopback, temporaryFolder } from "../support/loopback.ts";
import { serve, startStore, WORKSPACE } from "../support/store.ts";
import { eventually } from "../support/wait.ts";

let store;
beforeAll(async () => {
  store = await startStore();
  await store.upload("/shop/.env", "A=1", "pw");
});
afterAll(() => store?.stop());

const list = async (what) => JSON.parse(await store.manage(what, "list", "-o", "json"));

/** The document's text, or the reason why not. */
async function read({ url = store.url, token = store.token, ca = undefined } = {}) {
  const client = new OccsonClient({ apiUrl: url, accessToken: token, passphrase: "pw", ca });
  const result = await client.downloadText("/shop/.env").catch((error) => error.reason);
  client.close();
  return result;
}

test("a token is printed alone, listed without itself, disabled and removed", async () => {
  const flags = ["--workspace", WORKSPACE, "--access", "read", "--label", "cluster"];
  const created = await runCommand(["server", "token", "create", ...flags], { env: { OCCSON_DB: store.db } });
  expect(created).toMatchObject({ code: 0, stdout: expect.stringMatching(/^[0-9a-f]{64}\n$/), stderr: "" });
  const token = created.stdout.trim();
  expect(await read({ token })).toBe("A=1");

  await store.manage("token", "disable", token);
  expect(await read({ token })).toBe("Forbidden");
  const table = await store.manage("token", "list");
  expect(table).not.toContain(token.slice(0, 12));
  const [, id] = /^(\S+) +demo +read +disabled +cluster /m.exec(table);
  await store.manage("token", "enable", id);
  expect(await read({ token })).toBe("A=1");
  await store.manage("token", "remove", id);
  expect(await read({ token })).toBe("Forbidden");
  await expect(store.manage("token", "remove", token)).rejects.toThrow(/: error: There is no such token\. See/);
});

test("a workspace lapses and resumes", async () => {
  await store.manage("workspace", "lapse", "--workspace", WORKSPACE);
  expect(await read()).toBe("PaymentRequired");
  expect(await list("workspace")).toMatchObject([{ name: WORKSPACE, state: "lapsed" }]);
  await store.manage("workspace", "resume", "--workspace", WORKSPACE);
  expect(await read()).toBe("A=1");
});

test("a document is disabled and enabled", async () => {
  await store.manage("document", "disable", "--workspace", WORKSPACE, "shop/.env");
  expect(await read()).toBe("Forbidden");
  expect(await list("document")).toContainEqual(expect.objectContaining({ path: "/shop/.env", state: "disabled" }));
  await store.manage("document", "enable", "--workspace", WORKSPACE, "/shop/.env");
  expect(await read()).toBe("A=1");
});

test("a running store announces a removal to a webhook that was added later", async () => {
  await store.upload("/old", "A=1", "pw");
  const received = Promise.withResolvers();
  const receiver = await serveLoopback(async (request, response) => {
    received.resolve({ headers: request.headers, body: await text(request) });
    response.end();
  });
  const secrets = [await store.addWebhook(receiver.url)];
  await store.manage("document", "remove", "--workspace", WORKSPACE, "occson://old");
  const { headers, body } = await received.promise;
  const { "x-occson-timestamp": timestamp, "x-occson-signature": signature } = headers;
  expect(verifyWebhook({ body, timestamp, signature, secrets })).toBe(true);
  expect(JSON.parse(body)).toMatchObject({ path: "/old", event: "destroyed" });

  const [webhook] = await list("webhook");
  expect(JSON.stringify(webhook)).not.toContain(secrets[0]);
  await store.manage("webhook", "remove", webhook.id);
  expect(await list("webhook")).toEqual([]);
});

test("probes and metrics have their own port", async () => {
  for (const path of ["/healthz", "/readyz"]) expect((await fetch(store.metricsUrl + path)).status).toBe(200);
  const metrics = await (await fetch(`${store.metricsUrl}/metrics`)).text();
  expect(metrics).toMatch(/^occson_store_requests_total\{method="POST",code="201"\} [1-9]/m);
  expect(metrics).toMatch(/^occson_store_documents [1-9]/m);
  expect(metrics).not.toContain("shop");
});

test("a backup of a running store serves, here with TLS and a quota, and stops cleanly", async () => {
  const folder = temporaryFolder();
  const copy = join(folder, "it's a copy.db");
  await store.manage("backup", "--to", copy);
  expect([readdirSync(folder), statSync(copy).mode & 0o777]).toEqual([["it's a copy.db"], 0o600]);
  await expect(store.manage("backup", "--to", copy)).rejects.toThrow("replaces no file");

  const { certFile, keyFile, cert: ca } = makeCertificate();
  const args = ["--tls-cert-file", certFile, "--tls-key-file", keyFile, "--max-documents", "1"];
  const restored = await serve(copy, { args });
  onTestFinished(() => restored.stop());
  expect(await read({ url: restored.url, ca })).toBe("A=1");
  const client = new OccsonClient({ apiUrl: restored.url, accessToken: store.token, passphrase: "pw", ca });
  await expect(client.upload("/more", "A=1")).rejects.toMatchObject({ reason: "PaymentRequired" });
  expect([await restored.stop(), restored.stderr]).toEqual([0, ""]);
});

test("a backup goes to standard output, and leaves no file", async () => {
  const copy = join(temporaryFolder(), "copy.db");
  const args = [ENTRY, "server", "backup", "--db", store.db, "--to", "-"];
  writeFileSync(copy, execFileSync(process.execPath, args, { env: CLEAN_ENV }));
  expect((await runCommand(["server", "document", "list", "--db", copy])).stdout).toContain("/shop/.env");
  expect(readdirSync(store.folder)).toEqual(["store.db", "store.db-shm", "store.db-wal"]);
});

test("a backup comes back from standard input while the store runs, and the record says so", async () => {
  const backup = execFileSync(process.execPath, [ENTRY, "server", "backup", "--db", store.db, "--to", "-"], {
    env: CLEAN_ENV,
  });
  await store.upload("/shop/.env", "A=2", "pw");
  const restored = await runCommand(["server", "restore", "--db", store.db, "--from", "-"], { input: backup });
  expect(restored).toMatchObject({ code: 0, stderr: expect.stringContaining("is kept as") });
  expect(await read()).toBe("A=1");
  expect((await list("change"))[0]).toMatchObject({ action: "restored", token_label: "server command" });
});

test("a document's earlier versions are purged", async () => {
  await store.upload("/shop/.env", "A=1", "pw");
  await store.manage("document", "purge", "--workspace", WORKSPACE, "/shop/.env");
  expect(await store.manage("change", "list")).toMatch(/^\d+ +demo .* document +purged +\/shop\/\.env +1 version$/m);
  expect(await read()).toBe("A=1");
});

test("a stop lets an upload finish", async () => {
  const second = await serve(store.db);
  onTestFinished(() => second.stop());
  const headers = { authorization: `Bearer ${store.token}`, expect: "100-continue" };
  const upload = request(`${second.url}/late`, { method: "POST", headers });
  await once(upload, "continue");
  const exited = second.stop();
  await eventually(async () => (await fetch(`${second.metricsUrl}/readyz`)).status === 503);
  const [response] = await once(upload.end('{"encrypted_content":"x"}'), "response");
  expect([response.resume().statusCode, await exited]).toEqual([201, 0]);
});

test.each([
  [["start", "--listen", "127.0.0.1:0", "--tls-cert-file", "tls.crt"], "needs both"],
  [["start", "--listen", "127.0.0.1:0", "--tls-cert-file", "none", "--tls-key-file", "none"], "ENOENT"],
  [["start", "--listen", "127.0.0.1:0", "--max-documents", "many"], "whole number"],
  [["start", "--listen", "127.0.0.1:0", "--keep-versions", "0"], "at least 1"],
  [["restore", "--from", "no such file"], "ENOENT"],
  [["webhook", "add", "--workspace", WORKSPACE, "--url", "ftp://127.0.0.1/"], "valid https://"],
  [["token", "list", "--workspace", "typo"], "no workspace"],
])("%j is refused", async (args, cause) => {
  await expect(store.manage(...args)).rejects.toThrow(new RegExp(`exited with 1: .*${cause}`));
});

test("a port in use ends the process, with its metrics port", async () => {
  await expect(serve(store.db, { listen: new URL(store.url).host })).rejects.toThrow("EADDRINUSE");
});

test("a mistyped --db makes no file", async () => {
  const db = join(temporaryFolder(), "typo.db");
  expect((await runCommand(["server", "token", "list", "--db", db])).stderr).toContain("no database");
  expect(existsSync(db)).toBe(false);
});
