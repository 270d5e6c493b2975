import { readdirSync, readFileSync } from "node:fs";
import { describe, expect } from "vitest";
import { parseAllDocuments } from "yaml";
import { specSchema } from "../../src/api/schema/spec.ts";
import { pathOf } from "../cluster/api.ts";
import { exampleDocuments } from "../support/example-documents.ts";
import { PREFIX } from "../support/objects.ts";
import { test } from "../support/world.ts";

const BASE = { accessTokenRef: { name: "a" }, passphraseRef: { name: "a" }, sources: [{ path: ".env" }] };
const source = (fields) => ({ sources: [{ path: "a.env", ...fields }] });

const GOOD = [
  {},
  ...[0, "0", "0s", "1s", "1.5h", "1h30m", "1000ms", "99999h"].map((refreshInterval) => ({ refreshInterval })),
  { rollout: { debounce: "1ms", timeout: "1s", maxParallel: 1 } },
  { accessTokenRef: undefined, ...source({ accessTokenRef: { name: "b", key: ".token" } }) },
  source({ path: "tls.pem", key: "tls.crt" }),
  source({ format: "file", key: ".env" }),
  source({ encryption: { scheme: "IvPrefixed", iterations: 1_000_000, saltRef: { name: "s" } } }),
  source({ format: "yaml", flatten: "_", rename: { "a b": "A" }, prefix: "APP_" }),
  source({ format: "yaml", document: 2, select: ["a b"], expand: true, stripPrefix: "App:", keyCase: "Kebab" }),
  source({ format: "ini", select: ["a"], flatten: "_" }),
  source({ expand: true }),
  source({ format: "file", expand: false }),
  { target: { files: ["json", "yaml"].map((format) => ({ key: format, format })), template: { a: "x" } } },
  { target: { labels: { "example.com/a": "" }, template: { ".dockerconfigjson": "{{ A }}" } } },
];

const BAD = [
  { sources: [] },
  { sources: Array(33).fill({ path: "a" }) },
  { accessTokenRef: undefined },
  { passphraseRef: undefined },
  { passphraseRef: { name: "other/secret" } },
  { passphraseRef: { name: "a", namespace: "other" } },
  { refreshInterva: "5m" },
  ...[5, "5", "999ms", "-1s", "1d", "", "five"].map((refreshInterval) => ({ refreshInterval })),
  ...["", "a/", "a\nb"].map((path) => source({ path })),
  source({ format: "xml" }),
  source({ format: "json", document: 1 }),
  source({ format: "yaml", document: 0 }),
  source({ select: ["a"] }),
  source({ format: "properties", select: ["a"] }),
  source({ format: "yaml", select: [] }),
  source({ format: "binary", expand: true }),
  source({ path: "app.conf", expand: true }),
  source({ keyCase: "camel" }),
  { target: { files: [{ key: "a" }] } },
  { target: { files: [{ key: "a/b", format: "json" }] } },
  { target: { files: ["json", "yaml"].map((format) => ({ key: "a", format })) } },
  { target: { files: [{ key: "a", format: "json" }], template: { a: "x" } } },
  source({ key: "A" }),
  source({ path: "x/.ENV.local", key: "A" }),
  source({ format: "file", key: "..data" }),
  source({ flatten: "_" }),
  source({ format: "binary", encoding: "utf-8" }),
  source({ rename: { A: "a/b" } }),
  source({ encryption: { iterations: 1000 } }),
  source({ encryption: { scheme: "PBKDF2", iterations: 1_000_001 } }),
  source({ encryption: { scheme: "IvPrefixed" } }),
  source({ encryption: { scheme: "PBKDF2", saltRef: { name: "s" } } }),
  { target: { name: "Upper" } },
  { target: { type: "kubernetes.io/service-account-token" } },
  { target: { type: "bootstrap.kubernetes.io/token" } },
  { target: { annotations: { [`${PREFIX}state`]: "x" } } },
  { target: { labels: { [`${PREFIX}revision`]: "1" } } },
  { target: { labels: { "a b": "c" } } },
  { target: { labels: { a: "b c" } } },
  { target: { template: { "a/b": "x" } } },
  { rollout: { maxParallel: 0 } },
  { rollout: { debounce: 2 } },
  { rollout: { timeout: "0" } },
  { revisionHistoryLimit: -1 },
  { pinnedRevision: 0 },
];

describe.concurrent("the CRD", () => {
  test("refuses a bad spec at apply, and agrees with the schema that `render` uses", async ({
    world: { api, namespace },
  }) => {
    const verdicts = async (change) => {
      const spec = JSON.parse(JSON.stringify({ ...BASE, ...change }));
      const body = { apiVersion: `${PREFIX}v1alpha1`, kind: "OccsonDocument", metadata: { name: "x" }, spec };
      const status = await api
        .call("POST", `${pathOf("OccsonDocument", namespace)}?dryRun=All&fieldValidation=Strict`, body)
        .then(
          () => 201,
          (error) => error.status,
        );
      expect([201, 400, 422]).toContain(status);
      return [status === 201, specSchema.safeParse(spec).success];
    };
    for (const change of GOOD) expect(await verdicts(change), JSON.stringify(change)).toEqual([true, true]);
    for (const change of BAD) expect(await verdicts(change), JSON.stringify(change)).toEqual([false, false]);
  });

  test("explains its fields, and starts observedGeneration at -1", async ({ world }) => {
    expect((await world.cluster.kubectl(["explain", "odoc.spec.sources.encryption.scheme"])).stdout).toContain(
      "comes from the passphrase",
    );
    await world.apply("shop");
    expect((await world.get("shop")).status).toEqual({ observedGeneration: -1 });
  });

  test("takes every example, and each gives its Secret", async ({ world }) => {
    await world.start();
    for (const [path, plaintext] of Object.entries(exampleDocuments())) world.occson.save(path, plaintext);
    expect(await world.cluster.kubectl(["apply", "-n", world.namespace, "-f", "examples"])).toMatchObject({
      code: 0,
      stderr: "",
    });
    const files = readdirSync("examples").filter((file) => file.endsWith(".yaml"));
    const resources = files
      .flatMap((file) => parseAllDocuments(readFileSync(`examples/${file}`, "utf8")).map((each) => each.toJS()))
      .filter(({ kind }) => kind === "OccsonDocument");
    expect(resources.length).toBeGreaterThanOrEqual(files.length);
    for (const { metadata, spec } of resources) {
      const { status } = await world.reason(metadata.name, "Synced");
      const secret = await world.secret(status.secretName);
      expect(secret.type).toBe(spec.target?.type ?? "Opaque");
      expect(Object.keys(secret.data).length).toBeGreaterThanOrEqual(status.keyCount);
    }
  });
});
