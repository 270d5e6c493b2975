/** `kubectl occson create`, and `odoc/NAME` as an address. test/node/quickstart.test.ts has both with the chart's store. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect } from "vitest";
import { parse } from "yaml";
import { setQuota } from "../cluster/admission.ts";
import { renderChart } from "../cluster/chart.ts";
import { runCommand } from "../support/command.ts";
import { condition, encode, PREFIX } from "../support/objects.ts";
import { startStore } from "../support/store.ts";
import { eventually } from "../support/wait.ts";
import { test as worldTest } from "../support/world.ts";

const test = worldTest.extend({
  /** The real store, a controller that reads it, and `run` for a command that has its URL and a token. */
  desk: async ({ world }, use) => {
    const store = await startStore();
    await world.start([], { apiUrl: store.url });
    const given = { OCCSON_API_URL: store.url, OCCSON_ACCESS_TOKEN: store.token, KUBECONFIG: world.cluster.kubeconfig };
    await use({
      store,
      run: (args, { env = {}, input = undefined } = {}) =>
        runCommand([...args, "-n", world.namespace], { env: { ...given, ...env }, input, cwd: store.folder }),
      write: (name, content) => writeFileSync(join(store.folder, name), content),
      documents: async () => JSON.parse(await store.manage("document", "list", "-o", "json")).map(({ path }) => path),
    });
    await store.stop();
  },
});

const OK = { code: 0 };
const refusal = (cause) => ({ code: 1, stderr: expect.stringContaining(cause) });
const CREATE = ["create", "shop", "--from-file", ".env"];
const reader = { containers: [{ name: "app", image: "app", envFrom: [{ secretRef: { name: "shop" } }] }] };

describe.concurrent("create", () => {
  test("takes a file as PowerShell saves it, and prints no secret", async ({ world, desk }) => {
    desk.write(".env", Buffer.from("\ufeffPASSWORD='pa$$word #1'\r\nMODE=0755\r\n", "utf16le"));
    const result = await desk.run([...CREATE, "--label", "team=shop"]);
    expect(result).toMatchObject(OK);
    expect(await world.data("shop")).toEqual({ PASSWORD: "pa$$word #1", MODE: "0755" });
    expect(await world.get("shop")).toMatchObject({
      metadata: { labels: { team: "shop" } },
      spec: { rollout: { auto: true } },
    });
    const { token, passphrase } = await world.data("shop-occson");
    expect(passphrase).toMatch(/^[\w-]{32}$/);
    for (const value of [token, passphrase, "pa$$word"]) expect(result.output).not.toContain(value);
    expect(await desk.run(CREATE)).toMatchObject(refusal("shop exists already"));
  });

  test("with --dry-run it only prints a resource, which the API server takes", async ({ world, desk }) => {
    desk.write("my app#1.yaml", "no: 1\n");
    const args = ["create", "no", "--from-file", "my app#1.yaml", "--format", "yaml", "--dry-run", "-o", "yaml"];
    const { stdout, code } = await desk.run(args, { env: { KUBECONFIG: "/nowhere" } });
    expect(code).toBe(0);
    expect([await desk.documents(), await world.secret("no-occson"), await world.get("no")]).toEqual([
      [],
      undefined,
      undefined,
    ]);
    expect(await desk.run(args.slice(0, -3))).toMatchObject(OK);
    expect((await world.get("no")).spec).toEqual(parse(stdout).spec);
    expect(await world.data("no")).toEqual({ no: "1" });
    expect(await desk.documents()).toEqual([`/${world.namespace}/no/my app#1.yaml`]);
    expect(await world.cluster.kubectl(["apply", "--dry-run=server", "-f", "-"], { input: stdout })).toMatchObject(OK);
  });

  test("makes nothing of what the controller or the cluster would refuse", async ({ world, desk }) => {
    desk.write(".env", "A=1\n");
    desk.write("broken.env", "A='MARKED\n");
    await world.createSecret("taken", { A: "theirs" });
    for (const [args, cause, env = {}] of [
      [["create", "shop"], "--from-file or --from-secret"],
      [["create", "shop", "--from-file", "missing.env"], "ENOENT"],
      [["create", "shop", "--from-file", "broken.env"], "would refuse broken.env"],
      [["create", "shop", "--from-secret", "missing"], "no Secret missing"],
      [["create", "Shop", "--from-file", ".env"], "metadata.name"],
      [["create", "taken", "--from-file", ".env"], "--from-secret taken"],
      [[...CREATE, "--path", "http://127.0.0.1:1/.env"], "--path takes"],
      [CREATE, "Set OCCSON_ACCESS_TOKEN", { OCCSON_ACCESS_TOKEN: undefined }],
      [CREATE, "access token", { OCCSON_ACCESS_TOKEN: "wrong" }],
      [CREATE, "passphrase is empty", { OCCSON_PASSPHRASE: "" }],
      [CREATE, "line end", { OCCSON_PASSPHRASE: "from a file\r" }],
      [[...CREATE, "--release-namespace", world.namespace], "No controller in", { OCCSON_API_URL: undefined }],
    ]) {
      const result = await desk.run(args, { env });
      expect(result, cause).toMatchObject(refusal(cause));
      expect(result.output).not.toContain("MARKED");
    }
    expect(await desk.documents()).toEqual([]);
    expect((await world.api.list("Secret", world.namespace)).map(({ metadata }) => metadata.name)).toEqual([
      "occson",
      "occson-operator-key",
      "taken",
    ]);
    expect(world.versions).toEqual([]);
  });

  test("can be repeated with the credentials that it made, and replaces a document only with --force", async ({
    world,
    desk,
  }) => {
    desk.write(".env", "A=1\n");
    expect(await desk.run(CREATE)).toMatchObject(OK);
    const credentials = await world.data("shop-occson");
    const again = async (args = [], env = {}) => {
      if (await world.get("shop")) await world.remove("shop");
      await eventually(async () => !(await world.secret("shop")));
      return desk.run([...CREATE, ...args], { env });
    };
    expect(await again()).toMatchObject({ code: 0, stdout: expect.stringContaining("already has that content") });
    desk.write(".env", "A=2\n");
    expect(await again()).toMatchObject(refusal("--force"));
    expect(await again(["--force"], { OCCSON_PASSPHRASE: "another" })).toMatchObject(refusal("another passphrase"));
    expect(await again(["--force"])).toMatchObject(OK);
    expect([await world.data("shop"), await world.data("shop-occson")]).toEqual([{ A: "2" }, credentials]);
  });

  test("uploads nothing under a passphrase that a quota keeps it from storing", async ({ world, desk }) => {
    await setQuota(world.api, world.namespace, 1);
    desk.write(".env", "A=1\n");
    expect(await desk.run(CREATE)).toMatchObject(refusal("Cannot make Secret shop-occson"));
    expect([await desk.documents(), await world.get("shop")]).toEqual([[], undefined]);
  });

  test("takes over the Secret of its own name byte for byte, and restarts nothing", async ({ world, desk }) => {
    const data = { A: "pa$$ 'w\"o`rd #1", "b.pem": "one\ntwo\n", EMPTY: "", PADDED: " x ", REF: "$A \\n" };
    await world.createSecret("shop", data);
    await world.deploy("api", reader);
    expect(await desk.run(["create", "shop", "--from-secret", "shop"])).toMatchObject(OK);
    await world.resync("shop");
    expect([await world.data("shop"), await world.restarts("api")]).toEqual([data, 0]);
    expect((await world.secret("shop")).metadata).not.toHaveProperty("ownerReferences");
    expect(await desk.documents()).toEqual([`/${world.namespace}/shop/.env`]);
  });

  test("copies another Secret with its type, as JSON where a .env would change it, and refuses bytes", async ({
    world,
    desk,
  }) => {
    const data = { username: "a\r\nb\rc", password: "\u0001" };
    const old = await world.createSecret("old", data, { type: "kubernetes.io/basic-auth", immutable: true });
    expect(await desk.run(["create", "old", "--from-secret", "old"])).toMatchObject(refusal("is immutable"));
    expect(await desk.run(["create", "shop", "--from-secret", "old"])).toMatchObject(OK);
    expect(await world.secret("shop")).toMatchObject({ type: old.type, data: encode(data) });
    expect(await world.secret("old")).toEqual(old);
    await world.api.create({
      kind: "Secret",
      metadata: { namespace: world.namespace, name: "jks" },
      data: { store: "/u3+7Q==" },
    });
    expect(await desk.run(["create", "jks", "--from-secret", "jks"])).toMatchObject(
      refusal("store of Secret jks is not text"),
    );
  });
});

describe.concurrent("odoc/NAME", () => {
  test("is read and changed with the resource's own credentials, on the release's own server", async ({
    world,
    desk,
  }) => {
    const { namespace, cluster } = world;
    const values = { apiUrl: desk.store.url, watchNamespaces: [namespace], replicas: 1 };
    const objects = await renderChart(cluster.bin, { namespace, values });
    await world.api.create(objects.find(({ kind }) => kind === "Deployment"));
    expect(await desk.run(["create", "shop", "--from-file", "-"], { input: "A=1\nB=2\n" })).toMatchObject(OK);
    await world.edit("shop", { refreshInterval: "0", rollout: { healthyFor: "1s" } });
    await world.deploy("api", reader);

    const env = {
      OCCSON_API_URL: undefined,
      OCCSON_ACCESS_TOKEN: undefined,
      OCCSON_PASSPHRASE: "of another document",
      OCCSON_RELEASE_NAMESPACE: namespace,
      EDITOR: "sed -i s/A=3/A=4/",
    };
    const run = (...args) => desk.run(args, { env });
    expect(await run("get", "odoc/shop", "A")).toMatchObject({ code: 0, output: "1\n" });
    expect(await run("set", "odoc/shop", "A=3")).toMatchObject({
      code: 0,
      stdout: expect.stringContaining("api: Healthy"),
    });
    expect([await world.data("shop"), await world.restarts("api")]).toEqual([{ A: "3", B: "2" }, 1]);
    expect(await run("unset", "occsondocument/shop", "B")).toMatchObject(OK);
    expect(await run("edit", "odoc/shop")).toMatchObject(OK);
    expect(await world.data("shop")).toEqual({ A: "4" });

    await world.edit("shop", { suspend: true });
    const asked = async () => (await world.get("shop")).metadata.annotations[`${PREFIX}requested-at`];
    const before = await asked();
    expect(await run("set", "odoc/shop", "A=5")).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("suspended"),
    });
    expect(await asked()).toBe(before);
  });

  test("follows the source that is chosen, and sends no token to a server that a resource names", async ({
    world,
    desk,
  }) => {
    await world.createSecret("own", { token: `${desk.store.token}\n`, passphrase: "żółć\r\n" });
    await desk.store.upload("/base.env", "A=1\n", "żółć");
    await desk.store.upload("/literal", 'B="2"\n', "żółć");
    const refs = { accessTokenRef: { name: "own" }, passphraseRef: { name: "own" } };
    await world.apply("shop", {
      ...refs,
      sources: [{ path: "base.env" }, { path: "literal", format: "dotenv-literal" }],
    });
    await world.apply("away", { ...refs, sources: [{ path: `${world.occson.url}/.env` }] });
    await world.until("shop", (it) => condition(it, "Ready")?.status === "True");

    expect(await desk.run(["set", "odoc/shop", "B=3"])).toMatchObject(refusal("Choose one with --source"));
    expect(await desk.run(["get", "odoc/shop", "B", "--source", "other"])).toMatchObject(refusal("no such source"));
    expect((await desk.run(["get", "odoc/shop", "B", "--source", "occson://literal"])).output).toBe('"2"\n');
    expect(await desk.run(["set", "odoc/shop", "B=a #b", "--source", "literal"])).toMatchObject(OK);
    expect(await world.data("shop")).toEqual({ A: "1", B: "a #b" });
    expect(await desk.run(["set", "odoc/away", "A=2"])).toMatchObject(refusal("names a server of its own"));
    expect(world.occson.requests).toEqual([]);
    expect(await desk.run(["get", "odoc/none", "A"])).toMatchObject(refusal("no OccsonDocument"));
  });
});
