import { expect, onTestFinished } from "vitest";
import { runCommand } from "../support/command.ts";
import { condition, envFrom } from "../support/objects.ts";
import { PASSPHRASE } from "../support/occson.ts";
import { startStore } from "../support/store.ts";
import { eventually } from "../support/wait.ts";
import { test } from "../support/world.ts";

const NEW = "battery staple";
const fallbackPassphraseRef = { name: "occson", key: "previous" };
const sourcesWith = ({ status }, text) =>
  (status.warnings ?? []).filter(({ message }) => message.includes(text)).map(({ source }) => source);

test("the documented change of a passphrase never leaves Ready, and restarts nothing", async ({ world }) => {
  const store = await startStore();
  onTestFinished(store.stop);
  await store.upload("/a.env", "A=1");
  await store.upload("/b.env", "B=2");
  await world.editSecret("occson", { token: store.token });
  await world.start([], { apiUrl: store.url });
  await world.apply("shop", {
    sources: [{ path: "a.env" }, { path: "b.env" }],
    rollout: { auto: true, debounce: "0s" },
  });
  await world.reason("shop", "Synced");
  await world.deploy("web", envFrom("shop"));
  const [secret, seen] = [await world.secret("shop"), world.versions.length];
  const env = {
    OCCSON_API_URL: store.url,
    OCCSON_ACCESS_TOKEN: store.token,
    OCCSON_PASSPHRASE: PASSPHRASE,
    OCCSON_NEW_PASSPHRASE: NEW,
  };

  await world.editSecret("occson", { previous: PASSPHRASE });
  await world.edit("shop", { fallbackPassphraseRef });
  expect((await world.reason("shop", "Synced")).status.warnings).toBeUndefined();
  await world.editSecret("occson", { passphrase: NEW });
  await world.until("shop", (it) => sourcesWith(it, "fallback passphrase is in use").length === 2);
  for (const [path, left] of [
    ["a.env", ["b.env"]],
    ["b.env", []],
  ]) {
    expect((await runCommand(["rekey", path], { env })).code).toBe(0);
    expect(sourcesWith(await world.resync("shop"), "in use")).toEqual(left);
  }
  // People also remove the key before the reference.
  await world.editSecret("occson", { previous: "" });
  await world.until("shop", (it) => sourcesWith(it, "missing or empty").length === 2);
  await world.edit("shop", { fallbackPassphraseRef: null });
  expect((await world.reason("shop", "Synced")).status.warnings).toBeUndefined();

  expect(new Set(world.versions.slice(seen).map((it) => condition(it, "Ready").status))).toEqual(new Set(["True"]));
  expect([await world.secret("shop"), await world.restarts("web")]).toEqual([secret, 0]);
  expect(world.output() + JSON.stringify(world.versions)).not.toMatch(new RegExp(`${NEW}|${PASSPHRASE}`));

  // The reader was live all along: a real change restarts it.
  await store.upload("/a.env", "A=3", NEW);
  await world.resync("shop");
  await world.until("shop", ({ status }) => status.rollout?.revision === 2);
  await eventually(async () => (await world.restarts("web")) === 1);
});

test("a source overrides the fallback, and a binary one takes none", async ({ world }) => {
  await world.createSecret("other", { passphrase: "a third" });
  await world.editSecret("occson", { previous: NEW });
  world.save("own", { A: "1" }, "a third");
  world.occson.save("/key", "bytes");
  await world.start();
  const binary = { path: "key", format: "binary" };
  const own = { path: "own.env", fallbackPassphraseRef: { name: "other" } };
  await world.apply("shop", { fallbackPassphraseRef, sources: [own, binary] });
  const synced = await world.reason("shop", "Synced");
  expect([sourcesWith(synced, "in use"), sourcesWith(synced, "not tried")]).toEqual([["own.env"], ["key"]]);

  world.save("own", { A: "2" }, NEW);
  expect(condition(await world.resync("shop"), "Ready")).toMatchObject({
    reason: "DecryptionFailed",
    message: expect.stringContaining("Neither"),
  });
  expect(await world.data("shop")).toEqual({ A: "1", key: "bytes" });
  await expect(world.apply("refused", { sources: [{ ...binary, fallbackPassphraseRef }] })).rejects.toThrow(
    "takes no fallbackPassphraseRef",
  );
});
