import { describe, expect, test } from "vitest";
import { tlsPair } from "../../support/example-documents.ts";
import { expectData, expectFailure, renderOne } from "./harness.ts";

describe("document and select", () => {
  const PROFILES = "# top\n---\na: 1\n---\n# empty\n---\na: 3\n";

  test("documents count from 1, empty ones too", async () => {
    await expectData(renderOne("yaml", PROFILES, { document: 1 }), { a: "1" });
    await expectFailure(renderOne("yaml", PROFILES, { document: 2 }), "EmptyDocument", "YAML document 2 is empty");
    await expectData(renderOne("yaml", PROFILES, { document: 3 }), { a: "3" });
    await expectFailure(renderOne("yaml", PROFILES, { document: 4 }), "ParseFailed", "is number 3");
  });

  test.each([
    ["json", '{"a.b":{"c":[{"K":"1"}]}}', ["a.b", "c", "0"]],
    ["yaml", "base: &b {K: 1}\nprod:\n  <<: *b\n", ["prod"]],
    ["toml", "[a.b]\nK = 1", ["a", "b"]],
    ["ini", "[profile prod]\nK = 1\n[dev]\nK = 2", ["profile prod"]],
  ])("select leads into %s", (format, text, select) => expectData(renderOne(format, text, { select }), { K: "1" }));

  test("a select that leads nowhere is refused, even for an optional source", async () => {
    const run = (...select) => renderOne("yaml", "a:\n  b: 1\n", { select, optional: true });
    await expectFailure(run("x"), "ParseFailed", "select names x, which the top level lacks");
    await expectFailure(run("a", "x"), "ParseFailed", "line 2: select names x, which a lacks");
    await expectFailure(run("a.b"), "ParseFailed", "an item of its own");
    await expectFailure(run("a", "b"), "ParseFailed", "other than a mapping");
  });
});

describe("stripPrefix and keyCase", () => {
  test.each([
    ["apiKey", "API_KEY", "api_key", "api-key"],
    [
      "ConnectionStrings:Default",
      "CONNECTION_STRINGS_DEFAULT",
      "connection_strings_default",
      "connection-strings-default",
    ],
    ["_db..HOST__1 ", "DB_HOST_1", "db_host_1", "db-host-1"],
    ["s3Bucket", "S3_BUCKET", "s3_bucket", "s3-bucket"],
    ["K8S_HTTPServer", "K8S_HTTPSERVER", "k8s_httpserver", "k8s-httpserver"],
  ])("%s becomes %s", async (key, ...names) => {
    for (const [index, keyCase] of ["UpperSnake", "LowerSnake", "Kebab"].entries())
      await expectData(renderOne("json", JSON.stringify({ [key]: "v" }), { keyCase }), { [names[index]]: "v" });
  });

  test("they come before rename and prefix", () => {
    const steps = { stripPrefix: "app.", keyCase: "UpperSnake", rename: { DB_URL: "url" }, prefix: "x-" };
    return expectData(renderOne("properties", "app.dbUrl=1\nmy.app.n=2", steps), { "x-url": "1", "x-MY_APP_N": "2" });
  });

  test("no key is lost, or loses a letter", async () => {
    const both = "A (line 1) and S_A (line 2) become A";
    await expectFailure(renderOne("dotenv", "A=1\nS_A=2", { stripPrefix: "S_" }), "ParseFailed", both);
    const cased = renderOne("json", '{"a:b":1,\n"aB":2}', { keyCase: "Kebab" });
    await expectFailure(cased, "ParseFailed", '"a:b" (line 1) and aB (line 2) become a-b');
    await expectFailure(
      renderOne("dotenv", "S_=1", { stripPrefix: "S_", prefix: "X" }),
      "ParseFailed",
      "Nothing is left",
    );
    await expectFailure(renderOne("json", '{"hasło":1}', { keyCase: "Kebab" }), "ParseFailed", '"hasło"');
  });

  test("a stripPrefix that no key has draws a warning", async () =>
    expect((await renderOne("dotenv", "A=1", { stripPrefix: "S_" })).warnings[0].message).toContain("stripPrefix"));
});

describe("the PEM filters", () => {
  const [{ certificate, key }, issuer] = [tlsPair(), tlsPair()];
  const template = { "tls.crt": "{{ all | pemCertificates }}", "tls.key": "{{ all | pemKey }}" };
  const split = (bundle) =>
    renderOne("file", bundle, { key: "all", target: { type: "kubernetes.io/tls", exclude: ["all"], template } });
  const bundle = `Bag Attributes\n${certificate}${key}subject=CA\n${issuer.certificate}`;

  test.each([
    ["as it is", bundle],
    ["from Windows", `\ufeff${bundle.replaceAll("\n", "\r\n")}`],
    ["indented", bundle.replace(/^/gm, "  ")],
    ["joined with no line ends between", certificate.trim() + key.trim() + issuer.certificate.trim()],
  ])("split a bundle %s", async (_, text) => {
    await expectData(split(text), { "tls.crt": certificate + issuer.certificate, "tls.key": key });
    expect((await split(text)).warnings).toEqual([]);
  });

  test.each([
    ["no certificate", key, "pemCertificates needs"],
    ["no key", certificate, "pemKey needs"],
    ["two keys", bundle + issuer.key, "one private key"],
    ["a block cut short", bundle.slice(0, -40), "whole PEM blocks"],
    ["a block with no start", bundle + certificate.slice(40), "whole PEM blocks"],
    ["backslashes for line ends", bundle.replaceAll("\n", "\\n"), "whole PEM blocks"],
  ])("refuse %s", (_, text, words) => expectFailure(split(text), "TemplateFailed", words));

  test.each(["kubernetes.io/tls", undefined])("a private key in tls.crt draws a warning (%s)", async (type) => {
    const text = JSON.stringify({ "tls.key": key, "tls.crt": certificate + key }, null, 1);
    const { warnings } = await renderOne("json", text, { target: { type } });
    expect(warnings).toMatchObject([{ line: 3, message: expect.stringMatching(/private key.*pemCertificates/) }]);
  });
});
