/** Who may do what in the web app, by plain requests. Its pages are tested in a browser, in test/web. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pino } from "pino";
import { describe, expect, onTestFinished, test } from "vitest";
import { commandActor } from "../../src/server/tables/changes.ts";
import { listDeliveries } from "../../src/server/tables/deliveries.ts";
import { saveDocument, setDocumentDisabled } from "../../src/server/tables/documents.ts";
import { createToken, findGrant, removeToken, setTokenDisabled } from "../../src/server/tables/tokens.ts";
import { addWebhook, listWebhooks } from "../../src/server/tables/webhooks.ts";
import { ensureWorkspace, setLapsed } from "../../src/server/tables/workspaces.ts";
import { createWebApp, ROUTES } from "../../src/web/app.ts";
import { ROOT, runCommand } from "../support/command.ts";
import { serveLoopback, temporaryFolder } from "../support/loopback.ts";
import { eventually } from "../support/wait.ts";
import { openDatabase } from "../unit/server/store.ts";
import { startSite } from "../web/site.ts";

const HOUR = 3_600_000;

const post = (url, fields, headers = {}) =>
  fetch(url, { method: "POST", body: new URLSearchParams(fields), headers, redirect: "manual" });

async function signIn(url, token) {
  const [cookie] = (await post(`${url}/sign-in`, { token })).headers.get("set-cookie").split(";");
  const get = (address) => fetch(url + address, { headers: { cookie }, redirect: "manual" });
  const { csrf, workspaceId } = await (await get("/session")).json();
  const send = (address, fields = {}, headers = {}) => post(url + address, { csrf, ...fields }, { cookie, ...headers });
  /** Calls a route as the app's own page would. */
  const call = ({ method, path, json }, query, secret = csrf) => {
    if (method === "get") return get(`${path}?${query}`);
    if (!json)
      return send(`${path}?${query}`, { csrf: secret, label: "new", access: "admin", url: "http://127.0.0.1:1" });
    const headers = { cookie, "content-type": "application/json", "x-csrf-token": secret };
    return fetch(`${url}${path}?${query}`, { method, headers, body: '{"encrypted_content":"mine"}' });
  };
  return { cookie, csrf, workspaceId, get, send, call, isIn: async () => (await get("/session")).ok };
}

/** The app in this process, with a clock that the test moves. */
async function startApp(options = {}) {
  const { db } = openDatabase();
  const clock = { ms: Date.now() };
  const now = () => new Date(clock.ms);
  const actor = () => commandActor(now());
  const app = createWebApp({ db, log: pino({ level: "silent" }), limits: {}, now, onChange() {}, ...options });
  const { url } = await serveLoopback(app);
  const tokenFor = (access, name = "team", label = "") =>
    createToken(db, { workspaceId: ensureWorkspace(db, name, now()), access, label }, actor());

  /** A workspace in which every name has "private" in it, and the query that names all of its things. */
  function furnish() {
    const { workspaceId, tokenId } = findGrant(db, tokenFor("read", "team", "private-label"));
    addWebhook(db, workspaceId, "http://127.0.0.1:1/private-hook", actor());
    const key = { workspaceId, path: "/shared.env" };
    const save = (content, path = key.path) =>
      saveDocument(db, { workspaceId, path }, { content, force: true }, actor());
    for (const [content, path] of [["private-old"], ["private-new"], ["x", "/private-path"]]) save(content, path);
    const [webhook] = listWebhooks(db, workspaceId);
    const queryFor = ({ path }, workspace = workspaceId) =>
      `path=/shared.env&version=1&from=1&to=2&delivery=1&workspace=${workspace}&id=${path.startsWith("/token") ? tokenId : webhook.id}`;
    const snapshot = () =>
      ["documents", "versions", "tokens", "webhooks", "changes"].map((table) =>
        db.all(`SELECT * FROM ${table} WHERE workspace_id = ?`, workspaceId),
      );
    return { key, save, queryFor, snapshot };
  }
  return { url, db, clock, actor, tokenFor, furnish, signIn: (...args) => signIn(url, tokenFor(...args)) };
}

describe("access", () => {
  test("a stranger reaches no route, and each token only those of its level", async () => {
    const app = await startApp();
    const { queryFor } = app.furnish();
    for (const { method, path, json } of ROUTES) {
      const response = await fetch(app.url + path, { method, redirect: "manual" });
      expect(json ? response.status : response.headers.get("location").split("?")[0]).toBe(json ? 401 : "/sign-in");
    }
    const openTo = async (access) => {
      const [person, open] = [await app.signIn(access), []];
      for (const route of ROUTES)
        if (!(await (await person.call(route, queryFor(route))).text()).includes("This needs a token with"))
          open.push(`${route.method} ${route.path}`);
      return open;
    };
    expect(await openTo("read")).toEqual(["get /", "get /kubernetes", "get /edit", "get /session", "get /content"]);
    expect((await openTo("write")).filter((route) => /token|webhook/.test(route))).toEqual([]);
    expect(await openTo("admin")).toHaveLength(ROUTES.length);
    const activity = async (access) => (await (await app.signIn(access)).get("/activity")).text();
    expect(await activity("write")).not.toContain("private-label");
    expect(await activity("admin")).toContain("private-label");
  });

  test("the admin of one workspace sees and changes nothing of another", async () => {
    const app = await startApp();
    const { queryFor, snapshot } = app.furnish();
    const [owner, other] = [await app.signIn("admin"), await app.signIn("admin", "other")];
    const before = snapshot();
    const seenBy = async (person, routes, workspace) => {
      let text = "";
      for (const route of routes) {
        text += await (await person.call(route, queryFor(route, workspace))).text();
        text += await (await person.get(route.path)).text();
      }
      return [...new Set(text.match(/private-\w+/g))].sort();
    };
    expect(await seenBy(other, ROUTES, owner.workspaceId)).toEqual([]);
    expect(await seenBy(other, ROUTES, other.workspaceId)).toEqual([]);
    expect(snapshot()).toEqual(before);
    const reads = ROUTES.filter(({ method }) => method === "get");
    expect(await seenBy(owner, reads)).toEqual([
      "private-hook",
      "private-label",
      "private-new",
      "private-old",
      "private-path",
    ]);
    expect(snapshot()).toEqual(before);
  });

  test("a form without its session's secret, or from another site, changes nothing", async () => {
    const app = await startApp();
    const { queryFor, snapshot } = app.furnish();
    const [person, second] = [await app.signIn("admin"), await app.signIn("admin")];
    const token = app.tokenFor("read");
    const before = snapshot();
    for (const route of ROUTES.filter(({ method }) => method === "post"))
      for (const secret of ["", second.csrf])
        expect((await person.call(route, queryFor(route), secret)).status).toBe(403);
    for (const headers of [{ "sec-fetch-site": "same-site" }, { origin: "http://other.test" }, { origin: "null" }])
      for (const address of ["/tokens", "/sign-in", "/sign-out"])
        expect((await person.send(address, { token, label: "x", access: "read" }, headers)).status).toBe(403);
    expect(snapshot()).toEqual(before);
    expect((await person.send("/tokens", { label: "x", access: "read" }, { origin: app.url })).status).toBe(303);
  });

  test("a disabled document, a lapsed workspace, a limit and a stale question are refused with their cause", async () => {
    const app = await startApp({ limits: { maxDocuments: 2 } });
    const { key, save, queryFor, snapshot } = app.furnish();
    const [person, token] = [await app.signIn("admin"), app.tokenFor("admin")];
    const answer = async (response) => `${(await response).status} ${await (await response).text()}`;
    const [, seen] = /name="seen" value="(\w+)"/.exec(await answer(person.get("/remove?path=/shared.env")));
    save("newer");
    const before = snapshot();
    for (const route of ["/remove", "/restore", "/purge"])
      expect(await answer(person.send(`${route}?path=/shared.env&version=1`, { seen }))).toMatch(
        /^409 .*Someone has changed/s,
      );
    const upload = { method: "post", path: "/content", json: true };
    expect(await answer(person.call(upload, queryFor(upload)))).toMatch(/^409 /);
    expect(await answer(person.call(upload, `workspace=${key.workspaceId}&path=/third`))).toMatch(/^402 .*limit of 2/);
    expect(await answer(person.get("/new?path=a/../b"))).toMatch(/^400 .*The path has a/s);
    const own = `/token/disable?id=${findGrant(app.db, token).tokenId}`;
    expect(await answer((await signIn(app.url, token)).send(own))).toMatch(/^409 .*signed in with this token/s);
    expect(snapshot()).toEqual(before);

    setDocumentDisabled(app.db, key, true, app.actor());
    for (const path of ["/edit", "/content", "/content/version", "/restore", "/remove"])
      expect(await answer(person.get(`${path}?${queryFor({ path })}`))).toMatch(/^403 .*has disabled this document/s);
    setLapsed(app.db, key.workspaceId, true, app.actor());
    expect(await answer(person.get("/"))).toMatch(/^402 .*has lapsed/s);
  });
});

describe("a session", () => {
  test("ends after an idle hour, after twelve hours of use, and at sign-out", async () => {
    const app = await startApp();
    const [idle, busy, leaving] = [await app.signIn("read"), await app.signIn("read"), await app.signIn("read")];
    await leaving.send("/sign-out");
    expect(await leaving.isIn()).toBe(false);
    for (let halves = 1; halves <= 24; halves++) {
      app.clock.ms += HOUR / 2;
      expect(await busy.isIn()).toBe(halves < 24);
      if (halves === 2) expect(await idle.isIn()).toBe(false);
    }
  });

  test("ends with its token, and does not come back when that is enabled again", async () => {
    const app = await startApp();
    const [removed, paused] = [app.tokenFor("admin"), app.tokenFor("admin")];
    const people = [await signIn(app.url, removed), await signIn(app.url, paused), await app.signIn("admin")];
    removeToken(app.db, removed, app.actor());
    for (const disabled of [true, false]) setTokenDisabled(app.db, paused, disabled, app.actor());
    app.clock.ms += 1;
    people.push(await signIn(app.url, paused));
    expect(await Promise.all(people.map(({ isIn }) => isIn()))).toEqual([false, false, true, true]);
  });

  test("gives way to the hundredth later one of its token, and to none of another", async () => {
    const app = await startApp();
    const token = app.tokenFor("read");
    const people = [await app.signIn("read"), await signIn(app.url, token), await signIn(app.url, token)];
    for (let count = 0; count < 99; count++) await post(`${app.url}/sign-in`, { token });
    expect(await Promise.all(people.map(({ isIn }) => isIn()))).toEqual([true, false, true]);
  });

  test("has a cookie that scripts cannot read, and that on HTTPS only its own host can set", async () => {
    const app = await startApp();
    const token = app.tokenFor("read");
    const cookieFor = async (headers) =>
      (await post(`${app.url}/sign-in`, { token }, headers)).headers.get("set-cookie");
    const https = { "x-forwarded-proto": "https" };
    const [plain, secure] = [await cookieFor({}), await cookieFor(https)];
    expect(plain).toMatch(/^occson-session=[\w-]{43}; Path=\/; HttpOnly; SameSite=Lax$/);
    expect(secure).toMatch(/^__Host-occson-session=[\w-]{43}; Path=\/; HttpOnly; Secure; SameSite=Lax$/);
    const statusWith = async (cookie) => (await fetch(`${app.url}/session`, { headers: { ...https, cookie } })).status;
    expect([await statusWith(secure), await statusWith(plain)]).toEqual([200, 401]);
  });

  test("starts on a page of the app, whatever the link to the sign-in said", async () => {
    const app = await startApp();
    const token = app.tokenFor("read");
    const after = async (next) => (await post(`${app.url}/sign-in`, { token, next })).headers.get("location");
    expect(await after("/edit?path=/a%20b")).toBe("/edit?path=/a%20b");
    for (const next of ["//other.test", "/\\other.test", "https://other.test", "/\t/other.test", "///other"])
      expect(await after(next)).toBe("/");
  });

  test.each([
    [0, 429],
    [1, 303],
  ])(
    "is refused after ten failed sign-ins from an address, which with %i proxies gives another %i",
    async (proxies, other) => {
      const app = await startApp({ proxies });
      const token = app.tokenFor("read");
      const from = async (forwarded, given) =>
        (await post(`${app.url}/sign-in`, { token: given }, { "x-forwarded-for": forwarded })).status;
      for (let tries = 0; tries < 12; tries++) expect(await from("192.0.2.1", token)).toBe(303);
      for (let tries = 0; tries < 10; tries++) expect(await from(`198.51.100.${tries}, 192.0.2.1`, "wrong")).toBe(403);
      expect([await from("192.0.2.1", token), await from("192.0.2.2", token)]).toEqual([429, other]);
    },
  );
});

test("no page may be framed, cached or load from elsewhere, and only the editor's may run a script", async () => {
  const app = await startApp();
  const { queryFor } = app.furnish();
  const person = await app.signIn("admin");
  const strict =
    "default-src 'none';style-src 'self';img-src 'self';form-action 'self';base-uri 'none';frame-ancestors 'none'";
  const scripted = `${strict.replace("'self'", "'self' NONCE")};script-src 'self';connect-src 'self';require-trusted-types-for 'script';trusted-types 'none'`;
  for (const route of [
    ...ROUTES.filter(({ method }) => method === "get"),
    { path: "/sign-in" },
    { path: "/nowhere" },
  ]) {
    const { headers } = await person.get(`${route.path}?${queryFor(route)}`);
    const policy = headers.get("content-security-policy").replace(/'nonce-[^']{24}'/, "NONCE");
    expect(policy, route.path).toBe(["/edit", "/compare"].includes(route.path) ? scripted : strict);
    expect(headers.get("cache-control")).toBe("no-store");
  }
});

test("--allow-webhook-origin refuses other URLs in the app, and stops deliveries to those that exist", async () => {
  const calls = [];
  const receiver = (name) => serveLoopback((_request, response) => calls.push(name) && response.end());
  const [allowed, other] = [await receiver("allowed"), await receiver("other")];
  const site = await startSite(["--allow-webhook-origin", `${allowed.url}/`]);
  onTestFinished(site.stop);
  const team = site.workspace();
  addWebhook(site.db, team.id, `${other.url}/hook`, commandActor(new Date(0)));
  const person = await signIn(site.url, team.admin);
  for (const url of [other.url, `${allowed.url}@${other.url.slice(7)}`])
    expect(await (await person.send("/webhooks", { url })).text()).toContain("does not allow webhooks to that origin");
  expect((await person.send("/webhooks", { url: `${allowed.url}/hook` })).status).toBe(303);

  await team.save("/.env", "A=1");
  const results = () => listWebhooks(site.db, team.id).map(({ id }) => listDeliveries(site.db, team.id, id)[0]);
  await eventually(() => expect(results()).toMatchObject([{ cause: "origin not allowed" }, { result: "delivered" }]));
  expect(calls).toEqual(["allowed"]);

  const start = ["server", "start", "--db", join(temporaryFolder(), "store.db"), "--listen", "127.0.0.1:0"];
  for (const origin of ["", `${allowed.url}/path`])
    expect((await runCommand([...start, "--allow-webhook-origin", origin])).stderr).toContain("It must be an origin");
});

test("the web app is one chunk, which only `server start` loads, and only on demand", () => {
  const folder = join(ROOT, "dist/chunks");
  const chunks = readdirSync(folder).map((name) => ({ name, code: readFileSync(join(folder, name), "utf8") }));
  const web = chunks.filter(({ code }) => /frameAncestors|RateLimit-|occson-session/.test(code));
  expect(web).toHaveLength(1);
  const users = chunks.filter(({ code }) => code.includes(web[0].name));
  expect(users).toHaveLength(1);
  expect(users[0].code).toContain(`await import("./${web[0].name}")`);
  expect(users[0].code).toContain("--ui-listen");
});
