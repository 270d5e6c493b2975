/** The real image, run as the chart's two pods ask. */
import { expect, inject, onTestFinished } from "vitest";
import { installRights, leaseOf, renderChart } from "../../cluster/chart.ts";
import { attach } from "../../cluster/control-plane.ts";
import { engineTest, runContainer } from "../../support/engine.ts";
import { buildImage } from "../../support/image.ts";
import { encode } from "../../support/objects.ts";
import { seal } from "../../support/occson.ts";
import { freePort } from "../../support/ports.ts";
import { eventually } from "../../support/wait.ts";
import { envOf, mountVolumes, podOf, volumeFolder } from "./pod.ts";
import { createTenant } from "./tenant.ts";

const cluster = attach(inject("cluster"));
/** A first build pulls two images and installs every package. */
const BUILD_MS = 600_000;

async function startPod(image, namespace, pod, { ready, env = {}, mounts = [] }) {
  const volumes = await mountVolumes(cluster, namespace, pod);
  const container = await runContainer(image, pod, {
    ready,
    env: { ...env, ...envOf(pod) },
    mounts: [...mounts, ...volumes.mounts],
  });
  onTestFinished(container.remove);
  const [{ ports, startupProbe, livenessProbe, readinessProbe }] = pod.containers;
  for (const { httpGet } of [startupProbe, livenessProbe, readinessProbe]) {
    const { containerPort } = ports.find(({ name }) => name === httpGet.port);
    expect((await fetch(`http://127.0.0.1:${containerPort}${httpGet.path}`)).status).toBe(200);
  }
  return { ...container, refreshVolumes: volumes.refresh };
}

engineTest(
  "the image runs the store and the controller, which syncs a Secret, takes a webhook and stops on SIGTERM",
  async () => {
    const image = await buildImage();
    onTestFinished(image.remove);
    expect(image.details.Config.User).toMatch(/^[1-9]\d*:[1-9]\d*$/);
    expect(image.details.Size).toBeLessThan(200e6);

    const tenant = await createTenant(cluster);
    const { namespace } = tenant;
    const [storePort, webhookPort] = [await freePort(), await freePort()];
    const values = {
      apiUrl: `http://127.0.0.1:${storePort}`,
      watchNamespaces: [namespace],
      webhook: { port: webhookPort },
      store: { enabled: true, port: storePort },
    };
    // Here both pods share the host's network, so each needs a metrics port of its own.
    const render = async (component) =>
      podOf(
        await renderChart(cluster.bin, {
          release: namespace,
          namespace,
          values: { ...values, metrics: { port: await freePort() } },
        }),
        component,
      );

    const store = await startPod(image, namespace, await render("store"), { ready: "store listening" });
    const manage = async (...args) => {
      const { exitCode, stdout, stderr } = await store.exec(["occson-operator", "server", ...args]);
      expect({ exitCode, stderr }).toEqual({ exitCode: 0, stderr: "" });
      return stdout.trim();
    };
    const token = await manage("token", "create", "--workspace", "shop", "--access", "write");
    await cluster.api.patch("Secret", namespace, "occson", { data: encode({ token }) });
    const upload = async (text) => {
      const headers = { authorization: `Bearer ${token}`, "content-type": "application/json" };
      const body = JSON.stringify({ encrypted_content: seal(text), force: "true" });
      expect((await fetch(`${values.apiUrl}/shop.yaml`, { method: "POST", headers, body })).ok).toBe(true);
    };
    await upload("A: 1\n");

    const account = { token: await installRights(cluster, namespace, values), "ca.crt": cluster.ca, namespace };
    const controller = await startPod(image, namespace, await render("controller"), {
      ready: '"leading"',
      env: { KUBERNETES_SERVICE_HOST: "127.0.0.1", KUBERNETES_SERVICE_PORT: new URL(cluster.server).port },
      mounts: [
        {
          folder: volumeFolder(cluster, account),
          path: "/var/run/secrets/kubernetes.io/serviceaccount",
          readOnly: true,
        },
      ],
    });
    // YAML, because its parser is a part of the bundle that loads on demand.
    await tenant.apply("shop", { refreshInterval: "0", sources: [{ path: "shop.yaml", format: "yaml" }] });
    await tenant.holds("shop", { A: "1" });

    // As the chart's notes say: the signing secret comes after the start.
    const secret = await manage(
      "webhook",
      "add",
      "--workspace",
      "shop",
      "--url",
      `http://127.0.0.1:${webhookPort}/webhook`,
    );
    await tenant.createSecret(`${leaseOf(namespace)}-webhook`, { "webhook-secret": secret });
    await controller.refreshVolumes();
    await upload("A: 2\n");
    await tenant.holds("shop", { A: "2" });

    expect(await manage("backup", "--to", "-")).toMatch(/^SQLite format 3/);
    const inside = async (code) => (await controller.exec(["node", "--print", code])).output.trim();
    expect(await inside('fs.readdirSync("/usr/local/bin").join()')).toBe("node,occson-operator");
    expect(await inside('fs.existsSync("/bin/sh") || fs.existsSync("/usr/local/lib/node_modules")')).toBe("false");
    const shipped = (file) => inside(`fs.readFileSync("/usr/local/lib/occson-operator/${file}", "utf8")`);
    expect(await shipped("THIRD-PARTY-NOTICES.txt")).toMatch(/^express \d.* \(MIT\)$/m);
    expect(await shipped("NODE-LICENSE.txt")).toContain("Copyright Node.js contributors");
    expect(await inside('fs.writeFileSync("/file", "")')).toContain("EROFS");

    expect([await controller.terminate(5), await store.terminate(10)]).toEqual([0, 0]);
    await eventually(async () => !(await cluster.api.get("Lease", namespace, leaseOf(namespace))).spec.holderIdentity);
  },
  BUILD_MS,
);
