import { once } from "node:events";
import { chmodSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { describe, expect } from "vitest";
import { stringify } from "yaml";
import { Client } from "../../src/kube/client.ts";
import { systemClock } from "../../src/kube/clock.ts";
import { inCluster } from "../../src/kube/connection.ts";
import { Transport } from "../../src/kube/transport.ts";
import { startControlPlane } from "../cluster/control-plane.ts";
import { runCommand, runProgram } from "../support/command.ts";
import { createWorld, test } from "../support/world.ts";

const folderIn = (cluster) => mkdtempSync(join(cluster.folder, "files-"));

async function syncsAs(world, user) {
  await world.start([], { kubeconfig: world.cluster.writeKubeconfig({ user, namespace: world.namespace }) });
  await world.synced("shop", { A: "1" });
  expect(await world.data("shop")).toEqual({ A: "1" });
}

describe.concurrent("the controller connects", () => {
  test("with an exec plugin, which is run again when its token is refused", async ({ world }) => {
    const plugin = join(folderIn(world.cluster), "plugin");
    const script = `#!/bin/sh
case "$KUBERNETES_EXEC_INFO" in *ExecCredential*) ;; *) exit 1;; esac
token=expired; [ -e "$0.runs" ] && token=$GOOD; echo run >> "$0.runs"
echo '{"kind":"ExecCredential","status":{"token":"'$token'"}}'`;
    writeFileSync(plugin, script);
    chmodSync(plugin, 0o755);
    await syncsAs(world, {
      exec: {
        apiVersion: "client.authentication.k8s.io/v1",
        command: plugin,
        env: [{ name: "GOOD", value: world.cluster.token }],
      },
    });
    expect(readFileSync(`${plugin}.runs`, "utf8")).toBe("run\nrun\n");
  });

  test("with a client certificate", async ({ world: { cluster: shared }, onTestFinished }) => {
    const cwd = folderIn(shared);
    const args =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out crt -subj /CN=me/O=system:masters";
    expect((await runProgram("openssl", args.split(" "), { cwd })).code).toBe(0);
    const cluster = await startControlPlane({ controllers: false, apiServerArgs: [`--client-ca-file=${cwd}/crt`] });
    onTestFinished(() => cluster.stop());
    const world = await createWorld(cluster);
    onTestFinished(() => world.close());
    await syncsAs(world, {
      "client-certificate": `${cwd}/crt`,
      "client-key-data": readFileSync(`${cwd}/key`, "base64"),
    });
  });

  test("through the kubeconfig's proxy, with its login", async ({ world, onTestFinished }) => {
    const { cluster, namespace } = world;
    const tunnels = new Set();
    const proxy = createServer().on("connect", ({ url, headers }, socket) => {
      tunnels.add(`https://${url} ${atob(headers["proxy-authorization"].slice(6))}`);
      socket.write("HTTP/1.1 200 OK\r\n\r\n");
      pipeline(socket, connect(new URL(cluster.server).port, "127.0.0.1"), socket, () => {});
    });
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => proxy.close());
    const kubeconfig = cluster.writeKubeconfig({ namespace });
    const config = JSON.parse(readFileSync(kubeconfig, "utf8"));
    config.clusters[0].cluster["proxy-url"] = `http://me:p%40ss@127.0.0.1:${proxy.address().port}`;
    writeFileSync(kubeconfig, JSON.stringify(config));

    await world.start([], { kubeconfig });
    await world.synced("shop", { A: "1" });
    await world.editSecret("shop", { A: "edited" });
    await world.holds("shop", { A: "1" });
    expect([...tunnels]).toEqual([`${cluster.server} me:p@ss`]);
  });

  test("in a pod, rereading the token each minute and when it is refused", async ({
    world: { cluster, namespace },
  }) => {
    const folder = folderIn(cluster);
    const write = (name, text) => writeFileSync(join(folder, name), text);
    const tokenOf = async (name) => {
      await cluster.api.create({ kind: "ServiceAccount", metadata: { namespace, name } });
      return `${await cluster.tokenFor(namespace, name)}\n`;
    };
    write("ca.crt", cluster.ca);
    write("namespace", namespace);
    write("token", "expired");
    let skipped = 0;
    const connection = await inCluster("127.0.0.1", new URL(cluster.server).port, folder);
    const transport = new Transport(connection, {
      userAgent: "test",
      clock: { ...systemClock, now: () => performance.now() + skipped },
    });
    const client = new Client(transport, { signal: new AbortController().signal, fieldManager: "test" });
    const whoAmI = async () =>
      (await client.create("/apis/authentication.k8s.io/v1/selfsubjectreviews", {})).status.userInfo.username;

    await expect(whoAmI()).rejects.toMatchObject({ status: 401 });
    write("token", await tokenOf("first"));
    expect(await whoAmI()).toMatch(/:first$/);
    write("token", await tokenOf("second"));
    skipped = 61_000;
    expect(await whoAmI()).toMatch(/:second$/);
    expect(connection.namespace).toBe(namespace);
    transport.close();
  });

  test("through several kubeconfig files as people save them, the first of which wins", async ({ world }) => {
    const { cluster, namespace } = world;
    const folder = folderIn(cluster);
    const write = (name, data) => writeFileSync(join(folder, name), data) ?? join(folder, name);
    write("ca.crt", cluster.ca);
    write("token", Buffer.from(`\ufeff${cluster.token}\r\n`, "utf16le"));
    const first = {
      contexts: [{ name: "here", context: { cluster: "c", user: "u", namespace } }],
      users: [{ name: "u", user: { tokenFile: "token" } }],
    };
    const second = {
      "current-context": "here",
      clusters: [{ name: "c", cluster: { server: cluster.server, "certificate-authority": "ca.crt" } }],
      users: [{ name: "u", user: { token: "wrong" } }],
    };
    const files = [
      join(folder, "absent"),
      write("a", Buffer.from(`\ufeff${stringify(first).replaceAll("\n", "\r\n")}`, "utf16le")),
      write("b", Buffer.from(`\ufeff${stringify(second)}`, "utf16le").swap16()),
    ];
    await world.apply("shop");
    const env = { KUBECONFIG: files.join(":") };
    expect((await runCommand(["status"], { env })).stdout).toMatch(/shop +False +Pending/);
    expect((await runCommand(["status", "--context", "there"], { env })).stderr).toContain('has no context "there"');

    const broken = await runCommand(["status", "--kubeconfig", write("c", "users:\n- token: [hunter2\n")]);
    expect([broken.code, broken.output.includes("hunter2")]).toEqual([1, false]);
    expect(broken.stderr).toContain("not valid YAML at line");
  });
});
