/** schemas/occsondocument.json, under a JSON Schema validator that had no part in making it. */
import { readdirSync, readFileSync } from "node:fs";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { ROOT } from "../support/command.ts";

const schema = JSON.parse(readFileSync(`${ROOT}schemas/occsondocument.json`, "utf8"));
// Strict mode refuses any other keyword that draft 7 lacks. A `pattern` beside a union of types is valid, and meant.
const validate = new Ajv({ allErrors: true, strictTypes: false, keywords: ["patternErrorMessage"] }).compile(schema);
const problems = (object) =>
  validate(object) ? [] : validate.errors.map(({ instancePath, keyword }) => `${instancePath} ${keyword}`);

const SPEC = { accessTokenRef: { name: "a" }, passphraseRef: { name: "a" }, sources: [{ path: ".env" }] };
const RESOURCE = {
  apiVersion: "secrets.occson.com/v1alpha1",
  kind: "OccsonDocument",
  metadata: { name: "a" },
  spec: SPEC,
};
const spec = (fields) => ({ spec: { ...SPEC, ...fields } });

test("it takes every example, with the objects of other kinds that stand beside the resources", () => {
  const objects = readdirSync(`${ROOT}examples`, { recursive: true })
    .filter((file) => file.endsWith(".yaml"))
    .flatMap((file) => parseAllDocuments(readFileSync(`${ROOT}examples/${file}`, "utf8")).map((each) => each.toJS()));
  expect(objects.map(({ kind }) => kind)).toEqual(expect.arrayContaining(["OccsonDocument", "Secret"]));
  for (const object of objects) expect(problems(object), JSON.stringify(object)).toEqual([]);
});

test.each([
  spec({ refreshInterval: 0 }),
  spec({ refreshInterval: "1h30m" }),
  { metadata: { generateName: "a-", labels: { team: "shop" } }, status: { observedGeneration: 1 } },
])("it takes %j", (change) => expect(problems({ ...RESOURCE, ...change })).toEqual([]));

test.each([
  [{ kind: "OccsonDocuments" }, "/kind const"],
  [{ apiVersion: "occson.com/v1" }, "/apiVersion const"],
  [{ metadata: { name: "Shop" } }, "/metadata/name pattern"],
  [{ spec: undefined }, " required"],
  [spec({ refreshInterva: "5m" }), "/spec additionalProperties"],
  [spec({ refreshInterval: "1d" }), "/spec/refreshInterval pattern"],
  [spec({ refreshInterval: 5 }), "/spec/refreshInterval anyOf"],
  [spec({ sources: [] }), "/spec/sources minItems"],
  [spec({ sources: [{ format: "json" }] }), "/spec/sources/0 required"],
  [spec({ sources: [{ path: "a", format: "xml" }] }), "/spec/sources/0/format enum"],
  [spec({ passphraseRef: { name: "other/secret" } }), "/spec/passphraseRef/name pattern"],
  [spec({ rollout: { auto: "true" } }), "/spec/rollout/auto type"],
  [spec({ rollout: { maxParallel: 0 } }), "/spec/rollout/maxParallel minimum"],
])("it refuses %j", (change, problem) => expect(problems({ ...RESOURCE, ...change })).toContain(problem));

test("an editor is given words for a duration of the wrong form", () => {
  expect(schema.else.properties.spec.properties.refreshInterval.patternErrorMessage).toMatch(/^This must be .* 24h/);
});
