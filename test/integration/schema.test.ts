import { randomUUID } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect } from "vitest";
import { parseAllDocuments } from "yaml";
import { SPEC } from "../../scripts/generators/crd.ts";
import { specSchema } from "../../src/api/schema/spec.ts";
import { pathOf } from "../cluster/api.ts";
import { exampleDocuments } from "../support/example-documents.ts";
import { PREFIX } from "../support/objects.ts";
import { test } from "../support/world.ts";

const BASE = { accessTokenRef: { name: "a" }, passphraseRef: { name: "a" }, sources: [{ path: ".env" }] };
const source = (fields) => ({ sources: [{ path: "a.env", ...fields }] });

const GOOD = [
  {},
  ...[0, "0", "0s", "1s", "1.5h", "1h30m", "1000ms", "99999h", "1s1ns1us1µs", "99999.999999999h".repeat(4)].map(
    (refreshInterval) => ({ refreshInterval }),
  ),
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

/** Each field of a schema, as the names that lead to it. `0` stands for a list's item, and `*` for a map's entry. */
const fieldsOf = (schema, path = []) => [
  { path, schema },
  ...Object.entries(schema.properties ?? {}).flatMap(([name, field]) => fieldsOf(field, [...path, name])),
  ...(schema.items ? fieldsOf(schema.items, [...path, 0]) : []),
  ...(schema.additionalProperties ? fieldsOf(schema.additionalProperties, [...path, "*"]) : []),
];

/** The least that the schema requires, with the value at the path. */
function filled(schema, path, value) {
  if (path?.length === 0) return value;
  const [next, ...rest] = path ?? [];
  if (schema.items) return [filled(schema.items, path && rest, value)];
  if (next === "*") return { a: value };
  if (!schema.properties) return schema.enum?.[0] ?? "a";
  const names = [...(schema.required ?? []), ...(next ? [next] : [])];
  return Object.fromEntries(
    names.map((name) => [name, filled(schema.properties[name], name === next ? rest : undefined, value)]),
  );
}

/** Runs `kubectl apply` on a resource with these changes to its spec. */
function apply({ cluster, namespace }, change, ...flags) {
  const file = join(cluster.folder, `${randomUUID()}.json`);
  const resource = { apiVersion: `${PREFIX}v1alpha1`, kind: "OccsonDocument", metadata: { name: "x" } };
  writeFileSync(file, JSON.stringify({ ...resource, spec: { ...BASE, ...change } }));
  return cluster.kubectl(["apply", "-n", namespace, "-f", file, ...flags]);
}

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

  test("refuses text of the wrong form in words, the same as `render`, in every field that has a form", async ({
    world,
  }) => {
    const fields = fieldsOf(SPEC).filter(({ schema }) => schema.pattern);
    expect(fields.length).toBeGreaterThan(25);
    for (const { path } of fields) {
      const change = filled(SPEC, path, "1d /");
      const { issues } = specSchema.safeParse({ ...BASE, ...change }).error;
      const { message } = issues.find((issue) => issue.path.length === path.length);
      const { code, stderr } = await apply(world, change);
      expect(code, path.join(".")).toBe(1);
      expect(message).toMatch(/^must /);
      expect(stderr).toContain(message);
      expect(stderr).not.toMatch(/should match|\^|self\b/);
    }
  });

  test("says how to write a day", async ({ world }) => {
    expect((await apply(world, { refreshInterval: "1d" })).stderr).toBe(
      'The OccsonDocument "x" is invalid: spec.refreshInterval: Invalid value: "1d": must be 0, or at least 1s, ' +
        "written as a duration such as 30s, 5m or 1h30m. The units are h, m, s, ms, us and ns, so a day is 24h, " +
        "and a number has at most five digits\n",
    );
  });

  test.for(["soon", "30", 1.5, true])("says that %j is no duration", async (refreshInterval, { world }) => {
    const { stderr } = await apply(world, { refreshInterval });
    expect(stderr).toContain("spec.refreshInterval in body must be of type duration");
    expect(stderr).not.toMatch(/should match|\^|anyOf/);
  });

  test.for(["--server-side=false", "--server-side=true"])(
    "stores a bare 0 as a duration, with %s",
    async (flag, { world }) => {
      const zeros = { refreshInterval: 0, rollout: { debounce: 0, healthyFor: 0 } };
      for (const change of [zeros, { ...zeros, suspend: true }]) {
        expect(await apply(world, change, flag)).toMatchObject({ code: 0, stderr: "" });
        const { spec, metadata } = await world.get("x");
        expect(spec).toEqual({ ...BASE, ...change });
        expect(metadata.managedFields[0].fieldsV1["f:spec"]).toHaveProperty("f:refreshInterval");
      }
    },
  );

  test("has the budget to check the most renames that a request can hold", async ({ world }) => {
    const rename = Object.fromEntries(Array.from({ length: 256 }, (_, index) => [index, "k".repeat(253)]));
    const sources = Array(32).fill({ path: "p".repeat(1024), format: "json", rename });
    expect(await apply(world, { sources }, "--server-side", "--dry-run=server")).toMatchObject({ code: 0, stderr: "" });
  });

  test("has `kubectl explain` call a field an Object only if it has fields", async ({ world }) => {
    const { stdout } = await world.cluster.kubectl(["explain", "odoc", "--recursive"]);
    const fields = [...stdout.matchAll(/^( +)(\w+)\t<(.*)>/gm)].map(([, indent, name, type]) => ({
      depth: indent.length,
      name,
      type,
    }));
    const leaves = fields.filter(({ depth }, index) => (fields[index + 1]?.depth ?? 0) <= depth);
    expect(leaves.filter(({ name, type }) => type.endsWith("Object") && name !== "fieldsV1")).toEqual([]);
    for (const name of ["refreshInterval", "debounce", "healthyFor", "timeout"])
      expect(leaves).toContainEqual(expect.objectContaining({ name, type: "string" }));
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
