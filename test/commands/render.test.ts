import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { parse } from "yaml";
import { encrypt } from "../../src/occson/index.ts";
import { runCommand } from "../support/command.ts";
import { PASSPHRASE, startOccson, TOKEN } from "../support/occson.ts";

const folder = mkdtempSync(join(tmpdir(), "occson-render-"));
let files = 0;
let occson;
beforeAll(async () => {
  occson = await startOccson();
});
afterAll(() => {
  occson.stop();
  rmSync(folder, { recursive: true });
});

function file(content) {
  const path = join(folder, `file=${files++}`);
  writeFileSync(path, content);
  return path;
}

const manifest = (spec, name = "shop") => `apiVersion: secrets.occson.com/v1alpha1
kind: OccsonDocument
metadata: { name: ${name} }
spec:
  accessTokenRef: { name: occson }
  passphraseRef: { name: occson }
  ${spec}
`;
const BASIC = manifest("sources: [{ path: 'occson://a/.env' }]");
const CREDENTIALS = { OCCSON_ACCESS_TOKEN: TOKEN, OCCSON_PASSPHRASE: PASSPHRASE };

const render = (input, args = [], env = {}) =>
  runCommand(["render", "-f", "-", ...args], { input, env: { OCCSON_API_URL: occson.url, ...env } });
const local = (path, content) => ["--local", `${path}=${file(content)}`];

test.each([
  ["a misspelt kind", BASIC.replace("OccsonDocument", "OccsonDocumnet"), 'has no kind "OccsonDocumnet"'],
  ["a bad name", manifest("sources: [{ path: a }]", "My_Shop"), "metadata.name: must have only lower-case letters"],
  ["a bad key", manifest("sources: [{ path: a, key: a/b }]"), "key: must have only letters"],
  ["a bad duration", manifest("sources: [{ path: a }]\n  refreshInterval: 1d"), "so a day is 24h"],
  [
    "a bad timeout",
    manifest("sources: [{ path: a }]\n  rollout: { timeout: soon }"),
    "timeout: must be at least 1s, written as a duration",
  ],
  [
    "a fraction for a duration",
    manifest("sources: [{ path: a }]\n  refreshInterval: 1.5"),
    "refreshInterval: must be 0, or",
  ],
])("%s is refused in words, beside a good resource", async (_, input, words) => {
  const result = await render(`${BASIC}---\n${input}`, local("a/.env", "A=1"));
  expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining(words) });
  expect(result.stderr).not.toMatch(/pattern|\^/);
});

describe("with --local", () => {
  test("it needs no credentials, masks values and prints warnings with their lines", async () => {
    const result = await render(BASIC, local("/a/.env", "B=MARKED\nA=MARKED #1\n"));
    expect(result).toMatchObject({
      code: 0,
      stdout:
        'apiVersion: v1\nkind: Secret\nmetadata:\n  name: shop\ntype: Opaque\ndata:\n  A: "********"\n  B: "********"\n',
      stderr: expect.stringMatching(/^warning: shop: Source occson:\/\/a\/\.env, line 2: .*comment.*\n$/),
    });
    expect(occson.fetches("/a/.env")).toBe(0);
  });

  test("-o json prints a Secret, masked unless told", async () => {
    const input = manifest(
      "sources: [{ path: a=b.env }]\n  target: { name: app, labels: { team: web } }",
      "shop, namespace: eu",
    );
    const args = [...local("occson://a=b.env", "A=MARKED\n"), "-o", "json"];
    const secret = { apiVersion: "v1", kind: "Secret", type: "Opaque" };
    const metadata = { name: "app", namespace: "eu", labels: { team: "web" } };
    expect(JSON.parse((await render(input, args)).stdout)).toEqual({ ...secret, metadata, data: { A: "********" } });
    const { stdout } = await render(input, [...args, "--reveal"]);
    expect(JSON.parse(stdout)).toEqual({ ...secret, metadata, data: { A: btoa("MARKED") } });
  });

  test("revealed YAML reads back as the same values in YAML 1.1 and 1.2", async () => {
    const values = {
      no: "no",
      "007": "007",
      E1: "E1",
      A: "1.10",
      B: " a: #b\n",
      C: "\u0085\u2028\x7f\ufeff",
      D: "",
      F: "~",
    };
    const input = manifest("sources: [{ path: a, format: json }, { path: b, format: binary }]");
    const args = [
      ...local(
        "a",
        JSON.stringify(values).replace(/[\x7f\x85]/g, (c) => `\\u00${c.charCodeAt(0).toString(16)}`),
      ),
    ];
    const { stdout } = await render(input, [...args, ...local("b", Buffer.from([255, 0])), "--reveal"]);
    for (const version of ["1.1", "1.2"]) {
      const { stringData, data } = parse(stdout, { version });
      expect({ stringData, data }).toEqual({ stringData: values, data: { b: "/wA=" } });
    }
  });

  test("a plaintext can come from standard input", async () => {
    const result = await runCommand(["render", "-f", file(BASIC), "--local", "a/.env=-", "--reveal"], {
      input: "A=plum",
    });
    expect(result.stdout).toContain("A: plum");
  });

  test("the yaml package's debugging variables print nothing", async () => {
    const input = manifest("sources: [{ path: a, format: yaml }]");
    const result = await render(input, local("a", "A: MARKED\n"), { LOG_TOKENS: "1", LOG_STREAM: "stdout" });
    expect(result.code).toBe(0);
    expect(result.output).not.toMatch(/MARKED|accessTokenRef/);
  });

  test.each([
    ["a path that no source has", ["--local", "b.env=x"], "a source's path: /a/.env"],
    ["a file that is not there", ["--local", `a/.env=${folder}/none`], "ENOENT"],
    ["one path twice", [...local("a/.env", "A=1"), ...local("/a/.env", "A=2")], "twice"],
    ["standard input twice", ["--local", "a/.env=-"], "only once"],
    [
      "a document that does not parse",
      local("a/.env", 'A=1\nB="MARKED'),
      "shop: ParseFailed: Source occson://a/.env, line 2",
    ],
    ["a document past the limit", local("a/.env", Buffer.alloc(4 << 20, "A")), "TooLarge"],
  ])("%s exits 1", async (_, args, message) => {
    const result = await render(BASIC, args);
    expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining(message) });
    expect(result.stderr).not.toContain("MARKED");
  });
});

describe("manifests", () => {
  const several = `---\nkind: Secret\nstringData: { a: b }\n---\n${BASIC}---\n---\n${manifest("sources: [{ path: b.env }]", "mail")}`;

  test("other kinds are skipped, and --name picks one resource", async () => {
    const args = [...local("a/.env", "A=1"), ...local("b.env", "B=1"), "-o", "json"];
    const list = JSON.parse((await render(several, args)).stdout);
    expect([list.kind, ...list.items.map(({ metadata }) => metadata.name)]).toEqual(["List", "shop", "mail"]);
    expect(JSON.parse((await render(several, [...args, "--name", "mail"])).stdout).data).toEqual({ B: "********" });
  });

  test("one failing resource prints no Secret at all", async () => {
    const result = await render(several, [...local("a/.env", "A=1"), ...local("b.env", "")]);
    expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringMatching(/^error: mail: EmptyDocument/) });
  });

  test("scalars, nulls, Lists and __proto__ are read as kubectl and the API server read them", async () => {
    const spec = `suspend: no
  rollout:
  sources: [{ path: a, format: json, optional: yes, flatten: ., rename: { __proto__: E1, a.b: 2031-03-09 } }]
  target: { template: { __proto__: 1:30 } }`;
    const list = `kind: List\nitems:\n- ${manifest(spec).replaceAll("\n", "\n  ")}`;
    const { stdout } = await render(list, [...local("a", '{"__proto__":"x","a":{"b":"z"}}'), "--reveal"]);
    expect(stdout).toContain('stringData:\n  "2031-03-09": z\n  "E1": x\n  "__proto__": "1:30"\n');
  });

  test.each([
    ["an unknown field", manifest("sources: [{ path: a, fromat: json }]"), /spec\.sources\[0\]: .*fromat/],
    ["a broken rule", manifest("sources: [{ path: a.env, key: a }]"), /key needs the format file or binary/],
    ["no for a string", manifest("sources: [{ path: a, prefix: no }]"), /prefix: .*Put it in quotes/],
    ["a bad name for __proto__", manifest("sources: [{ path: a, rename: { __proto__: a/b } }]"), /rename\.__proto__: /],
    ["another version", BASIC.replace("v1alpha1", "v2"), /apiVersion/],
    ["bad YAML", "kind: Secret\nstringData:\n  a: 'MARKED\n", /standard input, line \d: This is not valid YAML/],
    ["an unknown alias", "kind: Secret\na: *MARKED\n", /not valid YAML/],
    ["no resource", "kind: Secret\n", /no OccsonDocument/],
    ["a password in a URL", manifest("sources: [{ path: 'http://a:MARKED@127.0.0.1:1/a' }]"), /OriginNotAllowed/],
  ])("%s exits 1", async (_, input, message) => {
    const result = await render(input);
    expect(result).toMatchObject({ code: 1, stdout: "", stderr: expect.stringMatching(message) });
    expect(result.stderr).not.toContain("MARKED");
  });
});

describe("from Occson", () => {
  test("it mixes local, fetched and missing sources, each in its own scheme", async () => {
    occson.save("/base.env", "A=1\nB=1\n");
    occson.documents.set(
      "/iv.env",
      await encrypt("C=3", PASSPHRASE, { scheme: "IvPrefixed", iterations: 9, salt: "sea" }),
    );
    const input = manifest(`sources:
    - path: base.env
    - { path: none.env, optional: true }
    - { path: iv.env, encryption: { scheme: IvPrefixed, iterations: 9, saltRef: { name: occson } } }
    - path: new.env`);
    const args = [...local("new.env", "B=2"), "--reveal"];
    const { stdout } = await render(input, args, { ...CREDENTIALS, OCCSON_SALT: "sea" });
    expect(parse(stdout).stringData).toEqual({ A: "1", B: "2", C: "3" });
    expect((await render(input, args, CREDENTIALS)).stderr).toMatch(/CredentialsNotFound: Source iv.env: .*--salt/);
  });

  test.each([
    ["CredentialsNotFound", "here.env", {}],
    ["Forbidden", "here.env", { ...CREDENTIALS, OCCSON_ACCESS_TOKEN: "other" }],
    ["DecryptionFailed", "here.env", { ...CREDENTIALS, OCCSON_PASSPHRASE: "wrong" }],
    ["DocumentNotFound", "gone.env", CREDENTIALS],
  ])("it exits 1 with %s", async (reason, path, env) => {
    occson.save("/here.env", "A=a value that is long enough for garbage to show\n");
    const result = await render(manifest(`sources: [{ path: ${path} }]`), [], env);
    expect(result).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringContaining(`${reason}: Source ${path}: `),
    });
  });

  test("the token goes to another origin only if that is allowed", async ({ onTestFinished }) => {
    const other = await startOccson();
    onTestFinished(() => other.stop());
    other.save("/a.env", "A=1");
    const input = manifest(`sources: [{ path: "${other.url}/a.env" }]`);
    expect((await render(input, [], CREDENTIALS)).stderr).toContain("OriginNotAllowed");
    expect(other.requests).toEqual([]);
    expect((await render(input, ["--allow-origin", other.url], CREDENTIALS)).code).toBe(0);
  });
});
