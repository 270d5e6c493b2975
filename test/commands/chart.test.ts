/** What the chart renders and refuses. test/integration/chart installs and runs it. */
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { CHART, renderChart } from "../cluster/chart.ts";
import { ourCrd } from "../cluster/control-plane.ts";
import { ensurePrograms } from "../cluster/programs.ts";
import { ROOT, runProgram } from "../support/command.ts";

const bin = await ensurePrograms();
const render = (values = {}, options = {}) => renderChart(bin, { values, ...options });
const helm = (...args) => runProgram(join(bin, "helm"), args);
const all = (objects, kind) => objects.filter((object) => object.kind === kind);
const podsOf = (objects) => all(objects, "Deployment").map(({ spec }) => spec.template);
const containerOf = async (values) => podsOf(await render(values))[0].spec.containers[0];
const selects = (selector, { metadata }) =>
  Object.entries(selector).every(([name, value]) => metadata.labels[name] === value);

const enabled = { enabled: true };
const EVERYTHING = {
  shards: ["a", "b"],
  store: { ...enabled, ui: { ...enabled, ingress: { ...enabled, host: "secrets.example.com" } } },
  networkPolicy: enabled,
  webhook: {
    ingress: { ...enabled, host: "hooks.example.com" },
    httpRoute: { ...enabled, parentRefs: [{ name: "edge" }] },
  },
  metrics: { serviceMonitor: enabled, prometheusRule: enabled, dashboard: enabled },
};

test("it passes Helm's lint, and has the package's version and the CRD of crds/", async () => {
  expect(await helm("lint", "--strict", CHART)).toMatchObject({ code: 0 });
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(parse(readFileSync(join(CHART, "Chart.yaml"), "utf8"))).toMatchObject({ version, appVersion: version });
  expect(all(await render(), "CustomResourceDefinition")[0].spec).toEqual(ourCrd().spec);
});

test("it holds no Secret and nothing random, and the store is off", async () => {
  const objects = await render(EVERYTHING);
  expect(await render(EVERYTHING)).toEqual(objects);
  expect(all(objects, "Secret")).toEqual([]);
  expect(podsOf(await render()).map(({ spec }) => spec.containers[0].name)).toEqual(["controller"]);
});

test.each([
  [{ replicaCount: 3 }, "replicaCount"],
  [{ webhook: { ingress: { hosts: ["a"] } } }, "hosts"],
  [{ webhook: { enabled: "false" } }, "/webhook/enabled"],
  [{ replicas: null }, "replicas"],
  [{ watchNamespaces: [""] }, "/watchNamespaces/0"],
  [{ watchNamespaces: "shop" }, "/watchNamespaces"],
  [{ shards: ["a", "a"] }, "/shards"],
  [{ shards: ["Default"] }, "/shards/0"],
  [{ apiUrl: "occson.example.com" }, "/apiUrl"],
  [{ allowedOrigins: ["https://occson.example.com/path"] }, "/allowedOrigins/0"],
  [{ image: { pullPolicy: "IfNotPresent" } }, "a stranger's image"],
  [{ image: { repository: "occson-operator:7", pullPolicy: "Always" } }, "a stranger's image"],
  [{ image: { repository: "registry.example.com/occson:7", tag: "8" } }, "has the tag 7, but image.tag is 8"],
  [{ ca: { configMap: "a", secret: "b" } }, "not both"],
  [{ serviceAccount: { create: false } }, "serviceAccount.name is needed"],
  [{ webhook: { ingress: enabled } }, "webhook.ingress.host is needed"],
  [{ webhook: { httpRoute: enabled } }, "parentRefs is needed"],
  [{ webhook: { enabled: false, ingress: enabled } }, "need webhook.enabled"],
  [{ webhook: { port: 8080 } }, "must differ"],
  [{ store: { ui: enabled } }, "store.ui needs store.enabled"],
  [{ store: { ...enabled, ui: { ingress: enabled } } }, "needs store.ui.enabled"],
  [{ store: { ...enabled, ui: { ...enabled, ingress: enabled } } }, "store.ui.ingress.host is needed"],
  [{ store: { ...enabled, ui: { ...enabled, port: 9292 } } }, "must differ"],
  [{ store: { ...enabled, webhookOrigins: ["https://a.example.com"] } }, "needs store.limitWebhooks"],
  [{ metrics: { prometheusRule: { ...enabled, disabled: ["Typo"] } } }, "no alert Typo"],
])("it refuses %j", (values, message) => expect(render(values)).rejects.toThrow(message));

const DIGEST = `sha256:${"a".repeat(64)}`;
test.each([
  [{ repository: "registry.example.com/occson:7" }, "registry.example.com/occson:7"],
  [{ repository: "registry.example.com/occson:7", tag: "7" }, "registry.example.com/occson:7"],
  [{ repository: "localhost:5000/occson", tag: "7" }, "localhost:5000/occson:7"],
  [{ repository: "localhost:5000/occson:7", digest: DIGEST }, `localhost:5000/occson:7@${DIGEST}`],
  [{ repository: `localhost:5000/occson:7@${DIGEST}` }, `localhost:5000/occson:7@${DIGEST}`],
  [{ repository: `localhost:5000/occson@${DIGEST}`, tag: "7" }, `localhost:5000/occson:7@${DIGEST}`],
  [{ repository: "occson-operator:7" }, "occson-operator:7"],
])("the image %j has one tag", async (image, expected) => {
  expect((await containerOf({ image })).image).toBe(expected);
});

test("without the controller's webhook port, the store is not wired to it", async () => {
  const wired = async (values) => /store-webhook|--webhook-url/.test(JSON.stringify(await render(values)));
  expect(await wired({ store: enabled })).toBe(true);
  expect(await wired({ store: enabled, webhook: { enabled: false } })).toBe(false);
  expect(await wired({})).toBe(false);
});

test("the local image is never pulled, and a user's is", async () => {
  const { appVersion } = parse(readFileSync(join(CHART, "Chart.yaml"), "utf8"));
  expect(await containerOf({})).toMatchObject({ image: `occson-operator:${appVersion}`, imagePullPolicy: "Never" });
  const [repository, digest] = ["registry.example.com/occson-operator", `sha256:${"0".repeat(64)}`];
  expect(await containerOf({ image: { repository, tag: "7", digest } })).toMatchObject({
    image: `${repository}:7@${digest}`,
    imagePullPolicy: "IfNotPresent",
  });
});

test("releases share no object but the CRD, even with long names or the same name", async () => {
  const values = {
    ...EVERYTHING,
    watchNamespaces: ["shop"],
    metrics: { dashboard: { ...enabled, namespace: "grafana" } },
  };
  const long = "a".repeat(52);
  const releases = [{}, { namespace: "other" }, { release: `${long}1` }, { release: `${long}2` }];
  const objects = (await Promise.all(releases.map((options) => render(values, options)))).flat();
  const ids = objects
    .filter(({ kind }) => kind !== "CustomResourceDefinition")
    .map(({ kind, metadata }) => `${kind} ${metadata.namespace}/${metadata.name}`);
  expect(ids).toEqual([...new Set(ids)]);
  expect(Math.max(...all(objects, "Service").map(({ metadata }) => metadata.name.length))).toBeLessThanOrEqual(63);
});

test("each Deployment, budget and spread selects its own pods alone, whatever labels a user adds", async () => {
  const labels = { team: "platform", "app.kubernetes.io/component": "mine", "secrets.occson.com/shard": "a" };
  const objects = await render({ ...EVERYTHING, podLabels: labels, commonLabels: { cost: "1" } });
  const deployments = all(objects, "Deployment");
  const selected = ({ matchLabels }) =>
    deployments.filter(({ spec }) => selects(matchLabels, spec.template)).map(({ metadata }) => metadata.name);
  const budgets = all(objects, "PodDisruptionBudget");
  expect([deployments.length, budgets.length]).toEqual([4, 3]);
  for (const { metadata, spec } of [...deployments, ...budgets]) {
    const spreads = spec.template?.spec.topologySpreadConstraints ?? [];
    for (const selector of [spec.selector, ...spreads.map((it) => it.labelSelector)])
      expect(selected(selector)).toEqual([metadata.name]);
  }
  expect(podsOf(objects).every((pod) => selects({ team: "platform", cost: "1" }, pod))).toBe(true);
  expect(objects.filter((object) => !selects({ cost: "1" }, object))).toEqual([]);
  expect(all(await render({ replicas: 1 }), "PodDisruptionBudget")).toEqual([]);
});

test("routes and monitors lead through a Service to a port that the pods have", async () => {
  const objects = await render(EVERYTHING);
  const reached = (isService, isPort) =>
    all(objects, "Service")
      .filter(isService)
      .flatMap(({ spec }) =>
        podsOf(objects)
          .filter((pod) => selects(spec.selector, pod))
          .map(
            ({
              spec: {
                containers: [{ name, ports }],
              },
            }) => `${name}:${ports.find((port) => port.name === spec.ports.find(isPort).targetPort).containerPort}`,
          ),
      );
  const { service } = all(objects, "Ingress").find(({ metadata }) => metadata.name.endsWith("-webhook")).spec.rules[0]
    .http.paths[0].backend;
  const [backend] = all(objects, "HTTPRoute")[0].spec.rules[0].backendRefs;
  const webhookPorts = Array(3).fill("controller:8081");
  expect(
    reached(
      ({ metadata }) => metadata.name === service.name,
      ({ name }) => name === service.port.name,
    ),
  ).toEqual(webhookPorts);
  expect(
    reached(
      ({ metadata }) => metadata.name === backend.name,
      ({ port }) => port === backend.port,
    ),
  ).toEqual(webhookPorts);

  const monitors = all(objects, "ServiceMonitor").map(({ spec }) => spec);
  const scraped = monitors.flatMap(({ selector, endpoints }) =>
    reached(
      (it) => selects(selector.matchLabels, it),
      ({ name }) => name === endpoints[0].port,
    ),
  );
  expect(scraped.sort()).toEqual([...Array(3).fill("controller:8080"), "store:8080"]);
  expect(monitors.map(({ endpoints }) => endpoints[0].honorLabels)).toEqual([true, true]);
});

test("the network policy opens the ports of the origins and proxies, unless given rules of its own", async () => {
  const values = {
    apiUrl: "http://occson.example.com/api",
    allowedOrigins: ["https://[::1]:7443"],
    proxy: { https: "http://proxy.example.com:3128" },
  };
  const egressOf = async (more) =>
    all(await render({ ...values, networkPolicy: { ...enabled, ...more } }), "NetworkPolicy")[0].spec.egress;
  const ports = (await egressOf({})).flatMap((rule) => rule.ports.map(({ port }) => port));
  expect(new Set(ports)).toEqual(new Set([53, 5353, 443, 6443, 8443, 80, 7443, 3128]));
  const egress = [{ to: [{ ipBlock: { cidr: "192.0.2.1/32" } }] }];
  expect(await egressOf({ egress })).toEqual(egress);
});

test("the controller calls the chart's store, past any proxy, unless it is given another URL", async () => {
  const host = "occson-operator-store.occson.svc";
  const { args, env } = await containerOf({
    store: { ...enabled, tlsSecret: "tls" },
    proxy: { noProxy: [".example.com"] },
  });
  expect(args).toContain(`--api-url=https://${host}:9292`);
  expect(env).toEqual([{ name: "NO_PROXY", value: `.example.com,${host}` }]);
  expect((await containerOf({ store: enabled, apiUrl: "https://a.example.com" })).args).toContain(
    "--api-url=https://a.example.com",
  );
});

test("the web app is closed unless it is enabled, and then its Ingress leads to its port alone", async () => {
  expect(JSON.stringify(await render({ store: enabled, networkPolicy: enabled }))).not.toMatch(/9293|--ui-|-origin=/);
  const peers = [{ podSelector: { matchLabels: { app: "edge" } } }];
  const objects = await render({
    store: { ...EVERYTHING.store, limitWebhooks: true, webhookOrigins: ["https://a.example.com"] },
    networkPolicy: { ...enabled, storeUiFrom: peers },
  });
  const pod = podsOf(objects).find(({ spec }) => spec.containers[0].name === "store");
  const { args, ports } = pod.spec.containers[0];
  expect(args.filter((arg) => /ui|origin/.test(arg))).toEqual([
    "--ui-listen=:9293",
    "--ui-proxies=1",
    "--allow-webhook-origin=http://occson-operator-webhook.occson.svc:80",
    "--allow-webhook-origin=https://a.example.com",
  ]);
  const backend = all(objects, "Ingress")[0].spec.rules[0].http.paths[0].backend.service;
  const { spec } = all(objects, "Service").find(({ metadata }) => metadata.name === backend.name);
  expect([selects(spec.selector, pod), spec.ports.map(({ name }) => name)]).toEqual([true, [backend.port.name]]);
  expect(ports.find(({ name }) => name === spec.ports[0].targetPort).containerPort).toBe(9293);
  const rules = all(objects, "NetworkPolicy").flatMap((policy) => policy.spec.ingress);
  expect(rules).toContainEqual({ ports: [{ port: 9293, protocol: "TCP" }], from: peers });
});

test("null drops a default, as OpenShift needs for the user's IDs", async () => {
  const podSecurityContext = { runAsUser: null, runAsGroup: null, fsGroup: null };
  const [{ spec }] = podsOf(
    await render({
      podSecurityContext,
      resources: { limits: null },
      nodeSelector: null,
      shards: null,
      webhook: { enabled: false },
    }),
  );
  expect(Object.keys(spec.securityContext)).toEqual(["fsGroupChangePolicy", "runAsNonRoot", "seccompProfile"]);
  expect([Object.keys(spec.containers[0].resources), spec.nodeSelector, spec.volumes]).toEqual([
    ["requests"],
    undefined,
    undefined,
  ]);
  expect(spec.containers[0].args.join()).not.toContain("webhook");
});

test("alerts can be left out and relabelled", async () => {
  const prometheusRule = { ...enabled, disabled: ["OccsonDocumentStale"], alertLabels: { severity: "ticket" } };
  const { rules } = all(await render({ metrics: { prometheusRule } }), "PrometheusRule")[0].spec.groups[0];
  expect(rules.filter(({ alert }) => /Stale|Store/.test(alert))).toEqual([]);
  expect(new Set(rules.map(({ labels }) => labels.severity))).toEqual(new Set(["ticket"]));
});

test("it works as another chart's dependency", async () => {
  const parent = mkdtempSync(join(tmpdir(), "occson-parent-"));
  onTestFinished(() => rmSync(parent, { recursive: true }));
  cpSync(CHART, join(parent, "charts/occson-operator"), { recursive: true });
  const dependencies = [{ name: "occson-operator", version: "*", condition: "occson-operator.enabled" }];
  writeFileSync(
    join(parent, "Chart.yaml"),
    JSON.stringify({ apiVersion: "v2", name: "parent", version: "1.0.0", dependencies }),
  );
  const { stdout, stderr } = await helm(
    "template",
    "platform",
    parent,
    "--set",
    "global.region=eu,occson-operator.enabled=true",
  );
  expect(stdout, stderr).toContain("--leader-election-id=platform-occson-operator");
});

test.each(["install", "monitoring", "security"])("it takes every example of docs/%s.md", async (page) => {
  const examples = [...readFileSync(join(ROOT, `docs/${page}.md`), "utf8").matchAll(/```yaml\n(.*?)```/gs)];
  expect(examples).not.toEqual([]);
  const plain = await render();
  for (const [, text] of examples) expect(await render(parse(text)), text).not.toEqual(plain);
});
