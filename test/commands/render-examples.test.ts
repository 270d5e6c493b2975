import { readdirSync, readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ROOT, runCommand } from "../support/command.ts";
import { exampleDocuments } from "../support/example-documents.ts";
import { PASSPHRASE, startOccson, TOKEN } from "../support/occson.ts";

const documents = exampleDocuments();
const login = '{"auths": { "registry.example": {"username": "robot", "password": "pl\\"um\\\\fig" } } }';

/** Each file's Secret: its name, type and data. */
const EXPECTED = {
  "base-and-override.yaml": ["layered", "Opaque", { LOG_LEVEL: "warn", CURRENCY: "EUR", API_KEY: "007-live" }],
  "basic-auth.yaml": ["admin-login", "kubernetes.io/basic-auth", { username: "root", password: "C:\\new" }],
  "basic.yaml": ["shop", "Opaque", { GREETING: "hello", PASSWORD: "plum #42" }],
  "database-url.yaml": [
    "database",
    "Opaque",
    { DATABASE_URL: "postgres://shop:p%40ss%2Fw%3Ard%20%231@db.internal:5432/shop_production" },
  ],
  "file-volume.yaml": [
    "shop-files",
    "Opaque",
    {
      "service-account.json": documents["/shop/service-account.json"],
      "keystore.p12": documents["/shop/keystore.p12"],
    },
  ],
  "merge.yaml": ["shared-settings", "Opaque", { SMTP_HOST: "mail.example", SMTP_PASSWORD: "fig$Tree9" }],
  "orphan.yaml": [
    "payments",
    "Opaque",
    { PAYMENTS_MERCHANT: "12345678901234567890", PAYMENTS_FEE: "1.10", PAYMENTS_LIMITS: '{"daily":500}' },
  ],
  "registry-login.yaml": ["registry", "kubernetes.io/dockerconfigjson", { ".dockerconfigjson": login }],
  "ssh-auth.yaml": [
    "deploy-key",
    "kubernetes.io/ssh-auth",
    { "ssh-privatekey": documents["/shop/ssh/id_ecdsa"], known_hosts: documents["/shop/ssh/known_hosts"] },
  ],
  "staged-rollout.yaml": ["checkout", "Opaque", { FEATURE_WALLET: "on" }],
  "tls.yaml": [
    "shop-tls",
    "kubernetes.io/tls",
    { "tls.crt": documents["/shop/tls/fullchain.pem"], "tls.key": documents["/shop/tls/privkey.pem"] },
  ],
};

let occson;
beforeAll(async () => {
  occson = await startOccson();
  for (const [path, plaintext] of Object.entries(documents)) occson.save(path, plaintext);
});
afterAll(() => occson.stop());

test("every example renders to its values, with no warning", async () => {
  const files = readdirSync(`${ROOT}examples`).filter((name) => name.endsWith(".yaml"));
  expect(files.sort()).toEqual(Object.keys(EXPECTED));
  const env = { OCCSON_API_URL: occson.url, OCCSON_ACCESS_TOKEN: TOKEN, OCCSON_PASSPHRASE: PASSPHRASE };
  const result = await runCommand(["render", "-f", `${ROOT}examples`, "--reveal", "-o", "json"], { env });
  expect(result).toMatchObject({ code: 0, stderr: "" });

  const encoded = (data) =>
    Object.fromEntries(Object.entries(data).map(([key, value]) => [key, Buffer.from(value).toString("base64")]));
  expect(JSON.parse(result.stdout).items.map(({ metadata, type, data }) => [metadata.name, type, data])).toEqual(
    Object.values(EXPECTED).map(([name, type, data]) => [name, type, encoded(data)]),
  );
  expect(new Set(occson.requests.map(({ path }) => path))).toEqual(new Set(Object.keys(documents)));
});

test("each recipe is the end of the example that it links to", () => {
  const page = readFileSync(`${ROOT}docs/recipes.md`, "utf8");
  const recipes = [...page.matchAll(/\(\.\.\/(examples\/[\w-]+\.yaml)\):\n\n```yaml\nspec:\n(.*?)```/gs)];
  expect(recipes.length).toBeGreaterThanOrEqual(5);
  for (const [, file, lines] of recipes) expect(readFileSync(ROOT + file, "utf8").slice(-lines.length)).toBe(lines);
});
