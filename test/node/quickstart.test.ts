/** The commands of docs/quickstart.md as they are written, on an empty cluster of their own. */
import { mkdtempSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ROOT, runProgram } from "../support/command.ts";
import { linkCommand } from "../support/installed.ts";
import { decode } from "../support/objects.ts";
import { eventually } from "../support/wait.ts";
import { startNode } from "./host/node.ts";
import { attach, describeCluster } from "./support/cluster.ts";
import { PATIENT } from "./support/team.ts";

const PAGE = readFileSync(`${ROOT}docs/quickstart.md`, "utf8");
const IMAGE = `occson-operator:${JSON.parse(readFileSync(`${ROOT}package.json`, "utf8")).version}`;

function blocks(heading, language = "sh") {
  const section = PAGE.split(/^## /m).find((text) => text.startsWith(heading));
  return [...section.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs"))].map(([, text]) => text);
}

let node;
let cluster;
beforeAll(async () => {
  node = await startNode();
  cluster = attach(await describeCluster(node));
});
afterAll(async () => {
  cluster?.api.close();
  await node?.stop();
});

/** A newcomer's shell, in a folder that has what the page uses of a clone. It has no OCCSON_ variable. */
function openShell() {
  const cwd = mkdtempSync(join(cluster.folder, "clone-"));
  for (const name of ["charts", "examples"]) symlinkSync(ROOT + name, join(cwd, name));
  writeFileSync(join(cwd, ".env"), blocks("Before you start", "dotenv")[0]);
  const PATH = [linkCommand(cwd).path, cluster.bin, process.env.PATH].join(":");
  const env = { PATH, IMAGE, HOME: cwd, KUBECONFIG: cluster.kubeconfig, OCCSON_API_URL: undefined };
  return async (script, { code: expected = 0 } = {}) => {
    const { code, output } = await runProgram("bash", ["--norc", "-euc", script], { cwd, env });
    expect(code, `${script}\n${output}`).toBe(expected);
    return output;
  };
}

async function emptyCluster() {
  await cluster.kubectl(["delete", "deployments,occsondocuments,secrets", "--all", "--cascade=foreground"]);
  await cluster.helm(["uninstall", "occson-operator", "-n", "occson"]);
  await cluster.kubectl(["delete", "namespace/occson", "crd/occsondocuments.secrets.occson.com"]);
}

const FIVE = blocks("Five commands");
const STORE = "kubectl -n occson exec deploy/occson-operator-store -- occson-operator server";

test("the page has five commands", () => {
  expect(
    FIVE.map((text) => text.replaceAll("\\\n", "").trim())
      .join("\n")
      .split(/\n|&&|;/),
  ).toHaveLength(5);
});

test.for([
  ["http", FIVE[0]],
  ["https", blocks("With the store on TLS")[0]],
])(
  "they lead to an app that rolls on a save, with the store on %s",
  { timeout: 900_000 },
  async ([scheme, install], { onTestFinished }) => {
    const sh = openShell();
    onTestFinished(emptyCluster, PATIENT.timeout);
    const [, create, apply, set, logs] = FIVE;
    const notes = await sh(install);
    for (const command of [create, apply, set]) expect(notes).toContain(`  ${command}`);
    const printed = [await sh(create), await sh(apply), await sh(set)];
    expect(printed[2]).toContain("Deployment shop: Healthy");
    expect(await sh(logs)).toBe("Hej\n");
    const secret = (name) => cluster.api.get("Secret", "default", name).then(decode);
    expect(await secret("shop")).toEqual({ GREETING: "Hej", DB_PASSWORD: "pa$$word #1" });
    expect(await sh("kubectl occson get odoc/shop DB_PASSWORD")).toBe("pa$$word #1\n");

    const { token, passphrase } = await secret("shop-occson");
    for (const value of [token, passphrase, "pa$$word"]) expect(printed.join("")).not.toContain(value);
    // The tokens that wrote are gone, also after a failure.
    await sh("kubectl occson unset odoc/shop MISSING", { code: 1 });
    expect(JSON.parse(await sh(`${STORE} token list -o json`))).toMatchObject([
      { workspace: "default", access: "read", label: "default/shop" },
    ]);

    // This upload tells the controller nothing, and polls are off, so only the store's webhook can bring it.
    await sh(`kubectl patch odoc shop --type merge -p '{"spec":{"refreshInterval":"0"}}' && kubectl occson sync shop`);
    const forward = cluster.startKubectl(["-n", "occson", "port-forward", "svc/occson-operator-store", ":9292"]);
    onTestFinished(() => forward.stop());
    const [address] = await eventually(() => /127\.0\.0\.1:\d+/.exec(forward.stdout) ?? false, PATIENT);
    await sh(`
    export OCCSON_ACCESS_TOKEN=$(${STORE} token create --workspace default --access write) OCCSON_PASSPHRASE=${passphrase}
    [ ! -e tls.crt ] || export NODE_EXTRA_CA_CERTS=tls.crt
    echo GREETING=Hallo | occson-operator cp --force --api-url ${scheme}://${address} \\
      --tls-server-name occson-operator-store.occson.svc - occson://default/shop/.env`);
    await eventually(async () => (await cluster.kubectl(["logs", "deploy/shop"])) === "Hallo", PATIENT);
  },
);
