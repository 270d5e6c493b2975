/** Each kubeconfig is run by the real kubectl and by our command. A loopback server must see the same of both. */
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { text } from "node:stream/consumers";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { ensurePrograms } from "../cluster/programs.ts";
import { runCommand, runProgram, startCommand } from "../support/command.ts";
import { makeChain, named, serveLoopback, temporaryFolder, unspecified } from "../support/loopback.ts";
import { eventually } from "../support/wait.ts";
import { inTerminal } from "./cp-terminal.ts";

let kubectl;
beforeAll(async () => {
  kubectl = join(await ensurePrograms(), "kubectl");
}, 1_800_000);

const jwt = (exp) => `e30.${Buffer.from(JSON.stringify({ exp })).toString("base64url")}.c2ln`;
const [EXPIRED, VALID, FRESH] = [jwt(1), jwt(4e9), jwt(4e9 + 1)];
const TRUSTED = "certificate-authority: intermediate.crt";
const V1 = "client.authentication.k8s.io/v1";

/** Its token is `$TOKEN` or a line that it asks for, and it saves what it was told. */
const PLUGIN = `#!/bin/sh
printf %s "$KUBERNETES_EXEC_INFO" > "$0.info"
case $1 in
  fail) echo "Your session has ended." >&2; exit 3;;
  junk) echo MARKED; exit;;
  ask) printf 'Code: ' >&2; read -r TOKEN;;
esac
echo '{"apiVersion":"${V1}","kind":"ExecCredential","status":{"token":"'"$TOKEN"'"}}'`;

const exec = (more = "", mode = "IfAvailable", command = "./plugin") =>
  `exec: {apiVersion: ${V1}, command: ${command}, interactiveMode: ${mode}, env: [{name: TOKEN, value: issued}], ${more}}`;

const oidc = (token, { url, caFile }, more = "refresh-token: old") =>
  `auth-provider: {name: oidc, config: {id-token: ${token}, client-id: me, client-secret: pw,
    idp-issuer-url: "${url}/idp", idp-certificate-authority: ${caFile}, ${more}}}`;

/** An issuer that takes only the refresh token `old`, and wants the client's secret in the form. */
async function issue(request, response) {
  const form = new URLSearchParams(await text(request));
  const answer = (body) => response.setHeader("content-type", "application/json").end(JSON.stringify(body));
  if (request.method === "GET") answer({ token_endpoint: `https://${request.headers.host}/idp/token` });
  else if (form.get("refresh_token") !== "old" || form.get("client_secret") !== "pw") response.writeHead(400).end();
  else answer({ access_token: "a", id_token: FRESH, refresh_token: "new" });
}

/** Starts a server and a proxy, and gives a function that writes a row's kubeconfig afresh. */
async function setUp(row) {
  const folder = temporaryFolder();
  const { ca, caFile, cert, key } = makeChain(folder);
  let seen;
  const tunnels = new Set();
  const record = (request, response) => {
    if (request.url.startsWith("/idp/")) return void issue(request, response);
    const headers = Object.entries(request.headersDistinct).filter(([name]) => /^(authoriz|impersonate)/.test(name));
    seen = Object.fromEntries(headers.map(([name, all]) => [name, Buffer.from(all.join("|"), "latin1").toString()]));
    if (request.socket.getPeerCertificate().subject) seen.certificate = request.socket.getPeerCertificate().subject.CN;
    if (tunnels.has(request.socket.remotePort)) seen.proxied = true;
    response.end('{"metadata":{},"items":[]}');
  };
  const server = await serveLoopback(record, { cert, key, requestCert: true, rejectUnauthorized: false });
  const proxy = (await serveLoopback()).on("connect", (_, socket) => {
    const upstream = connect(server.address().port, "127.0.0.1", () => tunnels.add(upstream.localPort));
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    pipeline(socket, upstream, socket, () => {});
  });
  writeFileSync(join(folder, "plugin"), PLUGIN, { mode: 0o755 });
  writeFileSync(join(folder, "token"), "saved\n");
  const place = { url: server.url, proxy: proxy.url, ca, caFile, folder, file: join(folder, "config") };
  const {
    url = server.url,
    cluster = TRUSTED,
    user = "token: t",
    env = {},
  } = typeof row === "function" ? row(place) : row;
  const reset = () => {
    seen = undefined;
    const lines = [
      "current-context: here",
      "contexts: [{name: here, context: {cluster: c, user: u}}]",
      `clusters: [{name: c, cluster: {server: "${url}", ${cluster}}}]`,
      `users: [{name: u, user: {${user}}}]`,
    ];
    writeFileSync(place.file, lines.join("\n"));
  };
  return { ...place, reset, seen: () => seen, env: { HOME: folder, KUBECONFIG: place.file, ...env } };
}

/** Runs kubectl and then our command, and checks each. */
async function withBoth(row, check) {
  const place = await setUp(row);
  const { env } = place;
  const runs = {
    kubectl: () => runProgram(kubectl, ["get", "--raw", "/a"], { env }),
    ours: () => runCommand(["status"], { env }),
  };
  for (const [who, run] of Object.entries(runs)) {
    place.reset();
    const result = await run();
    check({ ...result, ...place, who, note: `${who}: ${result.output}` });
  }
}

const bearer = (token, more = {}) => ({ authorization: `Bearer ${token}`, ...more });
const [DIRECT, PROXIED] = [bearer("t"), bearer("t", { proxied: true })];

test.for([
  ["an intermediate authority", {}, DIRECT],
  ["insecure-skip-tls-verify: yes", { cluster: "insecure-skip-tls-verify: yes" }, DIRECT],
  ["SSL_CERT_FILE", ({ caFile }) => ({ cluster: "", env: { SSL_CERT_FILE: caFile } }), DIRECT],
  ["HTTPS_PROXY", ({ url, proxy }) => ({ url: named(url), env: { HTTPS_PROXY: proxy } }), PROXIED],
  [
    "HTTPS_PROXY with no scheme, before https_proxy",
    ({ url, proxy }) => ({ url: named(url), env: { HTTPS_PROXY: proxy.slice(7), https_proxy: url } }),
    PROXIED,
  ],
  ["HTTPS_PROXY and loopback", ({ proxy }) => ({ env: { HTTPS_PROXY: proxy } }), DIRECT],
  [
    "a CIDR in NO_PROXY",
    ({ url, proxy }) => ({ url: unspecified(url), env: { HTTPS_PROXY: proxy, NO_PROXY: "0.0.0.0/8" } }),
    DIRECT,
  ],
  [
    "proxy-url, whatever NO_PROXY says",
    ({ proxy }) => ({ cluster: `${TRUSTED}, proxy-url: "${proxy}"`, env: { NO_PROXY: "*" } }),
    PROXIED,
  ],
  ["a repeated key", { user: "token: first, token: last" }, bearer("last")],
  ["a merge key, and a value like a date", { user: "<<: {token: 2026-01-02}" }, bearer("2026-01-02")],
  ["tokenFile before token", { user: "token: t, tokenFile: token" }, bearer("saved")],
  ["a token whose file is missing", { user: "token: t, tokenFile: absent" }, DIRECT],
  ["a password", { user: "username: me, password: pw" }, { authorization: `Basic ${btoa("me:pw")}` }],
  [
    "a client certificate before a plugin",
    { user: `client-certificate: root.crt, client-key: root.key, ${exec()}` },
    { certificate: "root" },
  ],
  [
    "impersonation",
    { user: 'token: t, as: żaneta, as-uid: "7", as-groups: [ops, "a, b"], as-user-extra: {a.test/scope: [one, two]}' },
    bearer("t", {
      "impersonate-user": "żaneta",
      "impersonate-uid": "7",
      "impersonate-group": "ops|a, b",
      "impersonate-extra-a.test%2fscope": "one|two",
    }),
  ],
  ["a plugin", { user: exec("args: null") }, bearer("issued")],
  ["a token before a plugin", { user: `token: t, ${exec("args: [fail]")}` }, DIRECT],
  ["a valid oidc token", (place) => ({ user: oidc(VALID, place) }), bearer(VALID)],
])("%s", ([, row, expected]) =>
  withBoth(row, ({ code, seen, note }) => expect([code, seen()], note).toEqual([0, expected])),
);

test.for([
  ["insecure-skip-tls-verify: no", { cluster: "insecure-skip-tls-verify: no" }, /cert/i],
  ['insecure-skip-tls-verify: "false"', { cluster: 'insecure-skip-tls-verify: "false"' }, /insecure-skip-tls-verify/],
  ["another tls-server-name", { cluster: `${TRUSTED}, tls-server-name: other.test` }, /cert/i],
  ["a plugin that fails", { user: exec("args: [fail]") }, /Your session has ended\..*exit code 3/s],
  ["a plugin that prints junk", { user: exec("args: [junk]") }, /^(?!.*MARKED).*credential/is],
  [
    "a plugin that is missing",
    { user: exec("installHint: Ask ops.", "Never", "no-such-plugin") },
    /not found.*Ask ops\./s,
  ],
  ["a plugin that needs a terminal", { user: exec("", "Always") }, /terminal/],
  ["an expired oidc token alone", (place) => ({ user: oidc(EXPIRED, place, "") }), /refresh-token/],
  [
    "a refused refresh token",
    (place) => ({ user: oidc(EXPIRED, place, "refresh-token: MARKED") }),
    /^(?!.*MARKED).*400/s,
  ],
])("nothing is sent with %s", ([, row, message]) =>
  withBoth(row, ({ code, seen, stderr, note }) =>
    expect([code, seen(), stderr], note).toEqual([1, undefined, expect.stringMatching(message)]),
  ),
);

test("an expired oidc token is refreshed, and the new tokens are saved", () =>
  withBoth(
    (place) => ({ user: oidc(EXPIRED, place) }),
    ({ seen, file, note, who }) => {
      expect(seen(), note).toEqual(bearer(FRESH));
      const { users, clusters } = parse(readFileSync(file, "utf8"));
      const saved = { "id-token": FRESH, "refresh-token": "new", "client-secret": "pw" };
      expect(users[0].user["auth-provider"].config, note).toMatchObject(saved);
      expect(clusters[0].cluster["certificate-authority"], note).toBe("intermediate.crt");
      if (who === "ours") expect(statSync(file).mode & 0o777).toBe(0o600);
    },
  ));

test("provideClusterInfo tells a plugin of the cluster", () => {
  const extensions = "extensions: [{name: client.authentication.k8s.io/exec, extension: {audience: shop}}]";
  const row = {
    cluster: `${TRUSTED}, tls-server-name: server.test, ${extensions}`,
    user: exec("provideClusterInfo: true"),
  };
  return withBoth(row, ({ folder, url, ca, note }) => {
    const cluster = { server: url, "tls-server-name": "server.test", "certificate-authority-data": btoa(ca) };
    expect(JSON.parse(readFileSync(join(folder, "plugin.info"), "utf8")), note).toEqual({
      kind: "ExecCredential",
      apiVersion: V1,
      spec: { interactive: false, cluster: { ...cluster, config: { audience: "shop" } } },
    });
  });
});

test.for(['"$KUBECTL" get --raw /a', "occson status"])("a plugin may ask at the terminal of %s", async (line) => {
  const { env, reset, seen, folder } = await setUp({ user: exec("args: [ask]") });
  reset();
  const { code } = await inTerminal(line, { ...env, KUBECTL: kubectl }, [["Code: ", "typed\r"]]);
  expect([code, seen()]).toEqual([0, bearer("typed")]);
  expect(JSON.parse(readFileSync(join(folder, "plugin.info"), "utf8")).spec).toEqual({ interactive: true });
});

describe("unlike kubectl", () => {
  test("a pod calls the API server past the proxy", async () => {
    const { env, reset, seen } = await setUp(({ url, proxy }) => ({
      url: unspecified(url),
      env: { HTTPS_PROXY: proxy },
    }));
    reset();
    await runCommand(["status"], { env });
    expect(seen()).toEqual(PROXIED);
    await runCommand(["status"], {
      env: { ...env, KUBERNETES_SERVICE_HOST: "127.0.0.1", KUBERNETES_SERVICE_PORT: "1" },
    });
    expect(seen()).toEqual(DIRECT);
  });

  test("the controller logs nothing that a plugin prints", async () => {
    const { env, reset } = await setUp({ user: exec("args: [fail]") });
    reset();
    const controller = startCommand(["controller"], { env });
    onTestFinished(() => controller.stop("SIGKILL"));
    await eventually(() => controller.output.includes("exit code 3"));
    expect(controller.output).not.toContain("Your session");
  });
});
