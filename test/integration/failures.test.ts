import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { join } from "node:path";
import { describe, expect } from "vitest";
import vectors from "../cases/crypto.json" with { type: "json" };
import { makeCertificate } from "../support/loopback.ts";
import { condition } from "../support/objects.ts";
import { PASSPHRASE, refuse, seal } from "../support/occson.ts";
import { eventually } from "../support/wait.ts";
import { test } from "../support/world.ts";

const fault = (handler) => (world, name) => world.occson.faults.set(`/${name}.env`, handler);
const saved = (text) => (world, name) => world.occson.save(`/${name}.env`, text);
const edited = (spec) => (world, name) => world.edit(name, spec);
const html = (status) =>
  fault((response) => response.writeHead(status, { "content-type": "text/html" }).end("<html>Proxy</html>"));

/** How to break a resource that is in step, the reason that it gives, and part of its message. */
const BREAKS = {
  "no-credentials": [edited({ passphraseRef: { name: "none" } }), "CredentialsNotFound", "Secret none"],
  forbidden: [fault((response) => refuse(response, 403)), "Forbidden", "token"],
  lapsed: [fault((response) => refuse(response, 402)), "PaymentRequired", "subscription"],
  missing: [(world, name) => world.occson.documents.delete(`/${name}.env`), "DocumentNotFound", "missing.env"],
  "server-error": [fault((response) => refuse(response, 503)), "SourceUnavailable", "503"],
  "proxy-page": [html(200), "SourceUnavailable", "proxy-page.env"],
  "proxy-404": [html(404), "SourceUnavailable", "proxy-404.env"],
  cut: [fault((response) => response.destroy()), "SourceUnavailable", "cut.env"],
  origin: [
    edited({ sources: [{ path: "http://127.0.0.1:1/a.env" }] }),
    "OriginNotAllowed",
    "the chart's allowedOrigins (the controller's --allow-origin)",
  ],
  passphrase: [(world, name) => world.save(name, { A: "2" }, "other"), "DecryptionFailed", "passphrase"],
  latin1: [saved(Buffer.from("A=crème\n", "latin1")), "ParseFailed", "encoding"],
  syntax: [saved('A=2\nB="open\n'), "ParseFailed", "line 2"],
  empty: [saved("# nothing\n"), "EmptyDocument", "empty.env"],
  required: [edited({ target: { requiredKeys: ["NEEDED"] } }), "MissingKeys", "NEEDED"],
  template: [edited({ target: { template: { URL: "{{ ABSENT }}" } } }), "TemplateFailed", "ABSENT"],
  "large-secret": [saved(`A=${"x".repeat(1_100_000)}\n`), "TooLarge", "1 MiB"],
  "large-reply": [saved(randomBytes(3_500_000)), "TooLarge", "4 MiB"],
  "half-good": [
    async (world, name) => {
      world.save(name, { A: "2" });
      await world.edit(name, { sources: [{ path: `${name}.env` }, { path: "absent.env" }] });
    },
    "DocumentNotFound",
    "absent.env",
  ],
  pin: [edited({ pinnedRevision: 9 }), "RevisionNotFound", "Revision 9"],
};

describe.concurrent("a failure", () => {
  test("names its cause, and leaves the last good Secret in place and guarded", async ({ world }) => {
    await world.start();
    await Promise.all(
      Object.entries(BREAKS).map(async ([name, [breakIt, reason, words]]) => {
        await world.synced(name, { A: "1" });
        const before = await world.secret(name);
        await breakIt(world, name);
        const resource = await world.resync(name);
        expect(condition(resource, "Ready"), name).toMatchObject({
          status: "False",
          reason,
          message: expect.stringContaining(words),
        });
        const passing = ["SourceUnavailable", "CredentialsNotFound"].includes(reason);
        expect(condition(resource, passing ? "Reconciling" : "Stalled"), name).toMatchObject({ reason });
        expect(await world.secret(name), name).toEqual(before);
        await eventually(async () =>
          expect((await world.events(name)).filter(({ type }) => type === "Warning")).toMatchObject([{ reason }]),
        );

        await world.removeSecret(name);
        await world.holds(name, { A: "1" });
      }),
    );
  });

  test("of a certificate or a proxy names the chart's values", async ({ world }) => {
    const { cert, key } = makeCertificate(mkdtempSync(join(world.cluster.folder, "tls-")));
    const untrusted = https.createServer({ cert, key }).listen(0, "127.0.0.1");
    const proxy = http.createServer().listen(0, "127.0.0.1");
    proxy.on("connect", (_, socket) => socket.end("HTTP/1.1 403 No\r\n\r\n"));
    await Promise.all([once(untrusted, "listening"), once(proxy, "listening")]);
    const [direct, proxied] = ["127.0.0.1", "store.invalid"].map(
      (host) => `https://${host}:${untrusted.address().port}`,
    );
    try {
      const env = { HTTPS_PROXY: `http://127.0.0.1:${proxy.address().port}`, NO_PROXY: "127.0.0.1" };
      await world.start(["--allow-origin", `${direct},${proxied}`], { env });
      for (const [name, origin, words] of [
        ["direct", direct, /NODE_EXTRA_CA_CERTS.*ca\.configMap or ca\.secret/],
        ["proxied", proxied, /HTTPS_PROXY.*proxy\.https and proxy\.noProxy/],
      ]) {
        await world.apply(name, { sources: [{ path: `${origin}/a.env` }] });
        expect(condition(await world.reason(name, "SourceUnavailable"), "Ready").message).toMatch(words);
      }
    } finally {
      for (const server of [untrusted, proxy]) server.close();
    }
  });

  test("is reported for each ciphertext that must be refused, also where the padding is valid", async ({ world }) => {
    await world.start();
    await Promise.all(
      vectors.refusals.map(async ({ name, passphrase, encrypted_content }) => {
        await world.createSecret(`${name}-key`, { passphrase });
        world.occson.documents.set(`/${name}`, encrypted_content);
        await world.apply(name, { passphraseRef: { name: `${name}-key` }, sources: [{ path: name }] });
        await world.reason(name, "DecryptionFailed");
        expect(await world.secret(name)).toBeUndefined();
      }),
    );
  });

  test("of the write itself is InvalidSecret, and is tried again", async ({ world }) => {
    await world.start();
    await world.synced("shop", { A: "1" });
    world.proxy.intercept = ({ method, path }) =>
      method === "PATCH" && path.includes("/secrets/") ? { status: 403 } : undefined;
    expect(condition(await world.change("shop", { A: "2" }), "Ready").reason).toBe("InvalidSecret");
    world.proxy.intercept = () => undefined;
    expect((await world.reason("shop", "Synced")).status.revision).toBe(2);

    // These two limits are checked by the API server alone.
    world.save("notes", { A: "1" });
    await world.apply("notes", {
      target: { annotations: Object.fromEntries(Array.from({ length: 20 }, (_, i) => [`n${i}`, "x".repeat(16_000)])) },
    });
    await world.reason("notes", "TooLarge");
    world.save("label", { A: "1" });
    await world.apply("label", { target: { labels: { [`${"a.".repeat(130)}com/x`]: "1" } } });
    expect(condition(await world.reason("label", "InvalidSecret"), "Ready").message).toContain("metadata");
  });

  test("ends by itself when Occson is back, with polling off", async ({ world }) => {
    await world.start();
    world.save("shop", { A: "1" });
    world.occson.faults.set("*", (response) => refuse(response, 500));
    await world.apply("shop", { refreshInterval: "0" });
    await world.reason("shop", "SourceUnavailable");
    const writes = world.writes().length;
    await eventually(() => world.occson.fetches("/shop.env") >= 3);
    expect(world.writes()).toHaveLength(writes);
    world.occson.faults.clear();
    expect(condition(await world.reason("shop", "Synced"), "Reconciling")).toBeUndefined();
  });

  test("never shows a value, a credential, a ciphertext or a hash of one", async ({ world }) => {
    const { api, namespace, occson } = world;
    const [value, token, passphrase] = ["plantedvalue5d1e", "plantedtoken9c3b", "plantedphrase7a2f"];
    occson.tokens.add(token);
    await world.createSecret("planted", { token, passphrase, broken: `${token}\nX` });
    await world.start();
    const refs = { accessTokenRef: { name: "planted" }, passphraseRef: { name: "planted" } };
    const echo = (status) => (response) =>
      response.writeHead(status, { location: `/${value}`, "retry-after": value }).end(`{"message": ${value} ${token}`);
    const cases = {
      good: [`A=${value}\nB=${value} # ${value}\nC="\${${value}}\\q"\n`],
      quote: [`A="${value}`],
      line: [`${value} ${value}\n`],
      key: [`${value}é=1\n`],
      json: [`{"A": ${value}}`, { format: "json" }],
      yaml: [`A: !${value} x\nB: [${value}`, { format: "yaml" }],
      alias: [`A: *${value}\n`, { format: "yaml" }],
      toml: [`A = ${value}`, { format: "toml" }],
      control: [`A=${value}\u0000`],
      large: [`A=${value.repeat(80_000)}`],
      wrong: [`A=${value}`, { passphraseRef: { name: "occson" } }],
      header: [`A=${value}`, { accessTokenRef: { name: "planted", key: "broken" } }],
      filter: [`A=${value}!`, {}, { template: { B: "{{ A | base64decode }}" } }],
      docker: [value, { format: "file", key: ".dockerconfigjson" }, { type: "kubernetes.io/dockerconfigjson" }],
      tls: [`tls.crt=${value}\ntls.key=${value}`, {}, { type: "kubernetes.io/tls" }],
      taken: [`A=${value}`, {}, { name: "planted" }],
      refused: [`A=${value}`],
      ...Object.fromEntries(
        [200, 302, 402, 403, 404, 429, 500].map((status) => [`echo-${status}`, ["", {}, {}, echo(status)]]),
      ),
    };
    world.proxy.intercept = ({ path, body }) =>
      path.endsWith("/secrets") && body.includes('"refused"')
        ? { status: 422, message: `denied: ${value}` }
        : undefined;
    for (const [name, [text, source, target, handler]] of Object.entries(cases)) {
      occson.documents.set(`/${name}.env`, seal(text, passphrase));
      if (handler) occson.faults.set(`/${name}.env`, handler);
      await world.apply(name, {
        ...refs,
        sources: [{ path: `${name}.env`, ...source }],
        target,
        rollout: { auto: true, debounce: 0, healthyFor: 0 },
      });
    }
    const reasons = new Set();
    for (const name of Object.keys(cases))
      reasons.add(condition(await world.until(name, (it) => condition(it, "Ready")), "Ready").reason);
    expect(reasons.size).toBeGreaterThanOrEqual(8);

    const ciphertexts = [...occson.documents.values()];
    await world.deploy("web", {
      containers: [{ name: "app", image: "app", envFrom: [{ secretRef: { name: "good" } }] }],
    });
    occson.save("/good.env", `A=${value}2\n`, passphrase);
    await world.hook("/good.env");
    await world.hook("", { body: `{${value}` });
    await world.rolledOut("good", 2);
    await world.editSecret("good", { A: `${value}3` });
    await world.holds("good", { A: `${value}2` });
    await eventually(async () => (await world.events("good")).some(({ reason }) => reason === "Repaired"));

    const everything = JSON.stringify([
      world.output(),
      await world.controller.metrics(),
      world.versions,
      await api.list("Event", namespace),
      await api.list("Deployment", namespace),
      (await api.list("Secret", namespace)).map(({ metadata }) => metadata),
    ]);
    expect(everything).toContain("debug");
    const forms = (text) => [
      text,
      btoa(text).slice(0, 16),
      ...["md5", "sha1", "sha256"].flatMap((hash) =>
        ["hex", "base64"].map((as) => createHash(hash).update(text).digest(as).slice(0, 10)),
      ),
    ];
    const planted = [
      ...[value, `${value}2`, token, passphrase, PASSPHRASE].flatMap(forms),
      ...ciphertexts.map((text) => text.slice(12, 40)),
    ];
    expect(planted.filter((text) => everything.includes(text))).toEqual([]);
  });
});
