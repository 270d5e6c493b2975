/** Holds the claims of docs/security.md. Those about roles are in rights.test.ts and install.test.ts. */
import { createDecipheriv, createHash } from "node:crypto";
import { describe, expect, test as plainTest } from "vitest";
import { encryptBytes } from "../../../src/occson/cipher.ts";
import { connect } from "../../cluster/api.ts";
import { isAllowed } from "../../cluster/chart.ts";
import { envFrom, PREFIX, workload } from "../../support/objects.ts";
import { seal, sendWebhook, startOccson } from "../../support/occson.ts";
import { eventually } from "../../support/wait.ts";
import { test } from "../../support/world.ts";
import { createTenant, createUser, documentIn } from "./tenant.ts";

const ROLL = { rollout: { auto: true, debounce: 0, healthyFor: 0 } };

/** Creates resources as someone who may do that in the world's namespace, and nothing else. */
async function tenantOf({ cluster, api, namespace }, onTestFinished) {
  await api.create({
    apiVersion: "rbac.authorization.k8s.io/v1",
    kind: "Role",
    metadata: { namespace, name: "tenant" },
    rules: [{ apiGroups: ["secrets.occson.com"], resources: ["occsondocuments"], verbs: ["create"] }],
  });
  const { name, token } = await createUser(cluster, namespace, "Role", "tenant");
  await eventually(() =>
    isAllowed(cluster, name, { namespace, verb: "create", group: "secrets.occson.com", resource: "occsondocuments" }),
  );
  const own = connect({ ...cluster.info, token });
  onTestFinished(own.close);
  return { api: own, apply: (name, spec = {}) => own.create(documentIn(namespace, name, spec)) };
}

describe.concurrent("whoever may create the resource", () => {
  test("can have any Secret of the namespace sent to an allowed origin, use its credentials, and make Secrets", async ({
    world,
    onTestFinished,
  }) => {
    const [tenant] = await Promise.all([tenantOf(world, onTestFinished), world.start()]);
    await world.createSecret("database", { password: "value-of-another-secret" });
    await expect(tenant.api.get("Secret", world.namespace, "database")).rejects.toMatchObject({ status: 403 });

    await tenant.apply("read", { accessTokenRef: { name: "database", key: "password" } });
    await world.reason("read", "Forbidden");
    expect(world.occson.requests[0].token).toBe("value-of-another-secret");

    world.save("write", { A: "1" });
    await tenant.apply("write", { target: { name: "any-free-name", template: { B: "chosen" } } });
    await world.holds("any-free-name", { A: "1", B: "chosen" });
  });

  test("cannot send a value to a host of their choice, by URL, path or redirect", async ({ world, onTestFinished }) => {
    const [tenant, elsewhere] = await Promise.all([tenantOf(world, onTestFinished), startOccson(), world.start()]);
    onTestFinished(elsewhere.stop);
    const { host } = new URL(elsewhere.url);
    world.occson.faults.set("/moved.env", (response) =>
      response.writeHead(307, { location: `${elsewhere.url}/a.env` }).end(),
    );
    const cases = [
      [`${elsewhere.url}/a.env`, "OriginNotAllowed"],
      [`${world.occson.url}@${host}/a.env`, "OriginNotAllowed"],
      [`//${host}/a.env`, "DocumentNotFound"],
      [`@${host}/a.env`, "DocumentNotFound"],
      [`occson://${host}/a.env`, "DocumentNotFound"],
      ["moved.env", "SourceUnavailable"],
    ];
    for (const [index, [path, reason]] of cases.entries()) {
      await tenant.apply(`case-${index}`, { sources: [{ path }] });
      await world.reason(`case-${index}`, reason);
    }
    expect(elsewhere.requests).toEqual([]);
  });

  test("cannot read another namespace's Secrets or documents, nor wake or restart anything there", async ({
    world,
    onTestFinished,
  }) => {
    const [tenant, other] = await Promise.all([
      tenantOf(world, onTestFinished),
      createTenant(world.cluster, { token: "their-token" }),
    ]);
    await other.createSecret("theirs", { token: "their-token", "webhook-secret": "their-hook" });
    const theirWorkload = await world.api.create(
      workload(other.namespace, "web", envFrom("shop"), { annotations: { [`${PREFIX}restart`]: "true" } }),
    );
    world.occson.tokens.add("their-token");
    world.save("private", { A: "theirs" });
    await other.apply("private", { refreshInterval: "0", webhookSecretRef: { name: "theirs" } });
    await world.start(["--namespace", other.namespace]);
    await other.holds("private", { A: "theirs" });

    await tenant.apply("by-field", { accessTokenRef: { name: "theirs", namespace: other.namespace } });
    await world.reason("by-field", "CredentialsNotFound");
    await expect(
      tenant.apply("by-name", { accessTokenRef: { name: `../../${other.namespace}/secrets/theirs` } }),
    ).rejects.toMatchObject({ status: 422 });
    await expect(
      tenant.apply("by-target", { target: { name: `../../${other.namespace}/secrets/new` } }),
    ).rejects.toMatchObject({ status: 422 });
    // The controller holds this document already, but fetched it with another token.
    await world.createSecret("guess", { token: "a-wrong-token" });
    await tenant.apply("private", { accessTokenRef: { name: "guess" } });
    await world.reason("private", "Forbidden");
    expect(await world.data("private")).toBeUndefined();

    await world.createSecret("theirs", { "webhook-secret": "own-hook" });
    await tenant.apply("hooked", {
      sources: [{ path: "private.env" }],
      refreshInterval: "0",
      webhookSecretRef: { name: "theirs" },
    });
    await world.holds("hooked", { A: "theirs" });
    world.save("private", { A: "changed" });
    const hook = (namespace) => sendWebhook(`${world.controller.webhookUrl}/${namespace}`, "own-hook", "/private.env");
    expect([await hook(other.namespace), await hook(world.namespace)]).toEqual([401, 200]);
    await world.holds("hooked", { A: "changed" });

    await world.deploy("web", envFrom("shop"));
    await world.synced("shop", { A: "1" }, ROLL);
    await world.change("shop", { A: "2" });
    await world.rolledOut("shop", 2);
    expect(await world.restarts("web")).toBe(1);
    expect((await world.api.get("Deployment", other.namespace, "web")).spec).toEqual(theirWorkload.spec);
    expect(world.occson.requests.filter(({ token }) => token === "their-token")).toHaveLength(1);
  });

  test("cannot take over a Secret, make a token, or restart a workload that does not read their Secret", async ({
    world,
    onTestFinished,
  }) => {
    const [tenant] = await Promise.all([tenantOf(world, onTestFinished), world.start()]);
    const before = await world.createSecret("database", { A: "kept" });
    const optedIn = { annotations: { [`${PREFIX}restart`]: "true" } };
    await Promise.all([
      world.deploy("reader", envFrom("shop")),
      world.deploy("bystander", envFrom("database"), optedIn),
    ]);
    world.save("shop", { A: "1" });
    const attempts = ["Owner", "Orphan", "Merge"].map((creationPolicy) => [
      creationPolicy.toLowerCase(),
      { name: "database", creationPolicy },
    ]);
    for (const [name, target] of attempts) {
      await tenant.apply(name, { ...ROLL, sources: [{ path: "shop.env" }], target });
      await world.reason(name, "SecretConflict");
    }
    for (const target of [
      { type: "kubernetes.io/service-account-token", annotations: { "kubernetes.io/service-account.name": "default" } },
      { type: "bootstrap.kubernetes.io/token" },
      { annotations: { [`${PREFIX}managed-by`]: "shop" } },
    ])
      await expect(tenant.apply("refused", { target })).rejects.toMatchObject({ status: 422 });

    await tenant.apply("shop", ROLL);
    await world.reason("shop", "Synced");
    await world.change("shop", { A: "2" });
    await Promise.all([world.rolledOut("shop", 2), ...attempts.map(([name]) => world.resync(name))]);
    expect(await world.allRestarts("reader", "bystander")).toEqual({ reader: 1, bystander: 0 });
    expect(await world.secret("database")).toEqual(before);
  });

  test("finds no value, credential, ciphertext or plain hash in status, Events, metadata, logs or metrics", async ({
    world,
  }) => {
    await Promise.all([world.deploy("web", envFrom("shop")), world.start()]);
    await world.synced("shop", { A: "planted-one" }, ROLL);
    await world.change("shop", { A: "planted-two" });
    await world.rolledOut("shop", 2);
    world.occson.save("/broken.json", '{"A": planted-three}');
    await world.apply("broken", { sources: [{ path: "broken.json", format: "json" }] });
    await world.reason("broken", "ParseFailed");
    await eventually(async () => (await world.events("broken")).length > 0);
    const metrics = await world.controller.metrics();
    await world.stop();

    const { api, namespace } = world;
    const objects = [world.versions, await api.list("Event", namespace), await api.list("Deployment", namespace)];
    const visible =
      JSON.stringify([objects, (await api.list("Secret", namespace)).map(({ metadata }) => metadata)]) +
      metrics +
      world.output();
    expect(visible).toContain("ParseFailed");
    const secrets = [
      "planted-one",
      "planted-two",
      "planted-three",
      ...Object.values(await world.data("occson")),
      ...world.occson.documents.values(),
    ];
    const hashes = (text) =>
      ["md5", "sha1", "sha256"].flatMap((name) =>
        ["hex", "base64url"].map((form) => createHash(name).update(text).digest(form).slice(0, 10)),
      );
    const forms = secrets.flatMap((text) => [text, btoa(text).replace(/=+$/, ""), ...hashes(text)]);
    expect(forms.filter((form) => visible.includes(form))).toEqual([]);
  });
});

describe.concurrent("Occson's cipher", () => {
  test("lets a writer with no passphrase replay a document, swap it for another, or alter a binary one", async ({
    world,
  }) => {
    const { documents } = world.occson;
    await world.start();
    await world.synced("shop", { A: "old" });
    const old = documents.get("/shop.env");
    await world.change("shop", { A: "new" });
    await world.holds("shop", { A: "new" });
    documents.set("/shop.env", old);
    await world.resync("shop");
    expect(await world.data("shop")).toEqual({ A: "old" });

    world.save("staging", { A: "staging" });
    documents.set("/shop.env", documents.get("/staging.env"));
    await world.resync("shop");
    expect(await world.data("shop")).toEqual({ A: "staging" });

    // A bit flipped in one block garbles it, and flips that bit of the next.
    const bytes = Buffer.from(seal(`${"x".repeat(16)}admin=0${"x".repeat(25)}`), "base64");
    bytes[16 + 6] ^= 1;
    documents.set("/flags", bytes.toString("base64"));
    await world.apply("flags", { sources: [{ path: "flags", format: "binary" }] });
    await world.reason("flags", "Synced");
    expect((await world.data("flags")).flags).toContain("admin=1");
  });

  plainTest("shows a document's length to 16 bytes, and opens with a key that takes three MD5s", async () => {
    const encrypted = await Promise.all([15, 16, 31, 32].map((length) => encryptBytes("x".repeat(length), "guess")));
    expect(encrypted.map(({ length }) => length)).toEqual([32, 48, 48, 64]);

    const [bytes] = encrypted;
    const md5 = (before) => createHash("md5").update(before).update("guess").update(bytes.subarray(8, 16)).digest();
    const first = md5("");
    const second = md5(first);
    const decipher = createDecipheriv("aes-256-cbc", Buffer.concat([first, second]), md5(second));
    expect(`${decipher.update(bytes.subarray(16))}${decipher.final()}`).toBe("x".repeat(15));
  });
});
