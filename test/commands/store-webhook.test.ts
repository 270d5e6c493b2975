/** `server start --webhook-url`, with which the chart wires its store to the controller. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { StoreClient, verifyWebhook } from "../../src/occson/index.ts";
import { runCommand } from "../support/command.ts";
import { serveLoopback, temporaryFolder } from "../support/loopback.ts";
import { serve, startStore, WORKSPACE } from "../support/store.ts";
import { eventually } from "../support/wait.ts";

async function wire() {
  const file = join(temporaryFolder(), "secret");
  const receiver = { secret: "first-secret", events: [] };
  const { url } = await serveLoopback(async (request, response) => {
    const body = await text(request);
    const { "x-occson-timestamp": timestamp, "x-occson-signature": signature } = request.headers;
    const signed = verifyWebhook({ body, timestamp, signature, secrets: [receiver.secret] });
    if (signed) receiver.events.push(`${JSON.parse(body).event} ${JSON.parse(body).path}`);
    response.writeHead(signed ? 200 : 401).end();
  });
  return { receiver, file, url, args: ["--webhook-url", url, "--webhook-secret-file", file] };
}

const webhooks = async (store, ...args) => JSON.parse(await store.manage("webhook", "list", "-o", "json", ...args));

test("it announces every workspace, and loses no event to a secret that is late or new", async () => {
  const { receiver, file, url, args } = await wire();
  const store = await startStore({ args });
  onTestFinished(store.stop);
  await store.upload("/early", "A=1", "pw");
  await eventually(() => store.program.output.includes("no signing secret yet"));
  expect(await webhooks(store)).toMatchObject([{ id: "store", workspace: "(all)", url: `${url}/`, pending: 1 }]);
  writeFileSync(file, `${receiver.secret}\n`);
  await eventually(() => receiver.events.length === 1);

  receiver.secret = "second-secret";
  const accessToken = await store.manage("token", "create", "--workspace", "later", "--access", "write");
  const client = new StoreClient({ apiUrl: store.url, accessToken });
  await client.uploadEncrypted("/later", "x").finally(() => client.close());
  await eventually(() => store.program.output.includes("HTTP 401"));
  writeFileSync(file, receiver.secret);
  await eventually(() => receiver.events.length === 2);
  expect(receiver.events).toEqual(["created /early", "created /later"]);

  expect(await webhooks(store, "--workspace", WORKSPACE)).toEqual([]);
  await expect(store.manage("webhook", "remove", "store")).rejects.toThrow("--webhook-url");
  expect(store.program.output).not.toMatch(/first-secret|second-secret/);
});

test("it follows the flags and not a backup, which holds no secret of it", async () => {
  const { receiver, file, args } = await wire();
  writeFileSync(file, receiver.secret);
  const store = await startStore();
  onTestFinished(store.stop);
  const backup = join(store.folder, "before.db");
  await store.upload("/a", "A=1", "pw");
  await store.manage("backup", "--to", backup);
  await store.upload("/a", "A=2", "pw");
  await store.program.stop();

  const wired = await serve(store.db, { args });
  onTestFinished(() => wired.stop());
  await store.manage("restore", "--from", backup);
  await eventually(() => receiver.events.includes("updated /a"));
  expect(await store.manage("backup", "--to", "-")).not.toContain(receiver.secret);
  await wired.stop();

  await (await serve(store.db)).stop();
  expect(await webhooks(store)).toEqual([]);
});

test.each([
  [["--webhook-url", "http://127.0.0.1:1"], "Give both"],
  [["--webhook-url", "", "--webhook-secret-file", "secret"], "Give both"],
  [["--webhook-url", "127.0.0.1:1", "--webhook-secret-file", "secret"], "valid https://"],
  [
    [
      "--webhook-url",
      "http://127.0.0.1:1",
      "--webhook-secret-file",
      "s",
      "--allow-webhook-origin",
      "http://127.0.0.1:2",
    ],
    "not among",
  ],
])("it refuses %j", async (args, cause) => {
  const db = join(temporaryFolder(), "store.db");
  const result = await runCommand(["server", "start", "--db", db, "--listen", "127.0.0.1:0", ...args]);
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
});
