import { expect } from "vitest";
import { tlsPair } from "../support/example-documents.ts";
import { decode } from "../support/objects.ts";
import { test } from "../support/world.ts";

test("the controller selects, expands and renames, writes files, and keeps the Secret when a reference breaks", async ({
  world,
}) => {
  const { certificate, key } = tlsPair();
  const profiles = (host) => `shop: {dev: true}\n---\nshop:\n  db:\n    appUrl: pg://\${PW}@${host}\n`;
  await world.start();
  world.occson.save("/credentials", "[default]\nSHOP_PW = a;b\n");
  world.occson.save("/app.properties", "jdbc.url=jdbc\\:h2\nnote=<%= ENV['X'] %>\n");
  world.occson.save("/app.yaml", profiles("${HOST:-db}"));
  world.occson.save("/bundle.pem", key + certificate);
  await world.apply("shop", {
    refreshInterval: "1s",
    sources: [
      { path: "credentials", format: "ini", select: ["default"], stripPrefix: "SHOP_" },
      { path: "app.properties", format: "properties", keyCase: "Kebab" },
      {
        path: "app.yaml",
        format: "yaml",
        document: 2,
        select: ["shop"],
        flatten: ".",
        expand: true,
        keyCase: "UpperSnake",
      },
      { path: "bundle.pem" },
    ],
    target: {
      include: ["jdbc-*", "note", "GRETING"],
      files: [{ key: "app.env", format: "dotenv", include: ["[A-Z]*"] }],
      template: { "tls.crt": "{{ bundle.pem | pemCertificates }}", "tls.key": "{{ bundle.pem | pemKey }}" },
      type: "kubernetes.io/tls",
    },
  });
  const expected = {
    "jdbc-url": "jdbc:h2",
    note: "<%= ENV['X'] %>",
    "app.env": "DB_APP_URL='pg://a;b@db'\nPW='a;b'\n",
    "tls.crt": certificate,
    "tls.key": key,
  };
  const { status } = await world.reason("shop", "Synced");
  expect(decode(await world.secret("shop"))).toEqual(expected);
  expect(status.warnings).toEqual([
    { source: "spec.target", message: expect.stringContaining("GRETING") },
    { source: "app.properties", line: 2, message: expect.stringContaining("ERB") },
  ]);

  world.occson.save("/app.yaml", profiles("${MARKED}"));
  const failed = JSON.stringify((await world.reason("shop", "ParseFailed")).status);
  expect(failed).toContain("Source app.yaml, line 5: A reference names no key");
  expect(failed).not.toContain("MARKED");
  expect(decode(await world.secret("shop"))).toEqual(expected);
});
