import { text } from "node:stream/consumers";
import axe from "axe-core";
import { describe, expect } from "vitest";
import { signWebhook } from "../../src/occson/signature.ts";
import { serveLoopback } from "../support/loopback.ts";
import { eventually } from "../support/wait.ts";
import { arrive, signedIn, site, test } from "./browser-test.ts";
import { tour } from "./tour.ts";

const NO_SCRIPT = { javaScriptEnabled: false };

describe("without JavaScript", () => {
  test("documents are searched, paged, restored, removed and purged, and each change is on record", async () => {
    const many = Array.from({ length: 52 }, (_, index) => [`/app/${100 + index}.env`, "A=1"]);
    const { team, person, page } = await signedIn(Object.fromEntries(many), NO_SCRIPT);
    await team.save("/app/151.env", "A=2", { token: team.tokenFor("write", "pipeline") });
    await person.follow("Next");
    await person.sees("52 documents, page 2 of 2");
    expect(await person.rows()).toEqual([
      expect.stringMatching(/^app\/150.env 1 /),
      expect.stringMatching(/^app\/151.env 2 /),
    ]);
    await person.type("Search by path", "occson://APP/151");
    await person.press("Search");
    await person.sees(/^1 document$/);
    await person.follow("app/151.env");
    await expect.poll(() => page.locator("main").innerText()).toContain("This page needs JavaScript");
    await person.follow("Kubernetes");
    await person.sees("path: occson://app/151.env");

    await person.follow("Versions");
    await person.follow("Restore version 1");
    await person.press("Restore");
    await person.sees("Version 1 is restored, as version 3.");
    expect(String(await team.read("/app/151.env"))).toBe("A=1");
    await person.follow("Remove document");
    await person.press("Remove");
    await person.sees("This document was removed.");
    expect(await team.content("/app/151.env")).toBeUndefined();

    await person.follow("Documents");
    await person.follow("Removed");
    await person.follow("app/151.env");
    await person.follow("Restore version 2");
    await person.press("Restore");
    await person.follow("Purge old versions");
    await person.press("Purge");
    await person.sees("Purged 3 versions.");
    expect(String(await team.read("/app/151.env"))).toBe("A=2");
    await person.follow("Activity");
    await person.sees("from version 2");
    expect(
      (await person.rows()).map((row) => /^\S+ (\w+).* (platform|pipeline) /.exec(row).slice(1).join(" by ")),
    ).toEqual([
      "purged by platform",
      "restored by platform",
      "removed by platform",
      "restored by platform",
      "updated by pipeline",
      "created by platform",
    ]);
    await person.press("Sign out");
    await page.goto("/activity");
    await person.sees("Access token");
  });

  test("an admin makes, disables and removes tokens", async () => {
    const { team, person, page } = await signedIn({ "/.env": "A=1" }, NO_SCRIPT);
    await person.follow("Tokens");
    await person.type("Label", "laptop");
    await page.getByRole("radio", { name: /^write/ }).check();
    await person.press("Make token");
    const token = await page.locator(".secret").innerText();
    await team.save("/.env", "A=2", { token });
    await page.reload();
    expect(await page.content()).not.toContain(token);

    await person.press("Disable");
    await person.sees("The token is disabled");
    await expect(team.save("/.env", "A=3", { token })).rejects.toThrow("Forbidden");
    await person.press("Enable");
    await person.sees("The token is enabled");
    await team.save("/.env", "A=3", { token });
    await person.follow("Remove");
    await person.press("Remove");
    await person.sees("The token is removed");
    await expect(team.save("/.env", "A=4", { token })).rejects.toThrow("Forbidden");
  });

  test("an admin adds a webhook, sees its deliveries, changes its secret and sends one again", async () => {
    const { team, person, page } = await signedIn({}, NO_SCRIPT);
    const received = [];
    const receiver = await serveLoopback(async (request, response) => {
      received.push({ body: await text(request), headers: request.headers });
      response.end();
    });
    const isSigned = ({ body, headers }, secret) =>
      headers["x-occson-signature"] === signWebhook(body, secret, Number(headers["x-occson-timestamp"]));
    await person.follow("Add a webhook");
    await person.type("URL", `${receiver.url}/hook`);
    await person.type("Signing secret", "short");
    await person.press("Add webhook");
    await person.sees("A signing secret has 16 to 256 characters");
    await person.type("Signing secret", "a-secret-set-by-hand");
    await person.press("Add webhook");
    await person.follow(`${receiver.url}/hook`);
    await team.save("/.env", "A=1");
    await eventually(
      async () => (await page.reload()) && (await person.rows())[0].startsWith(".env created delivered"),
    );
    expect(isSigned(received[0], "a-secret-set-by-hand")).toBe(true);

    await person.press("Change secret");
    const secret = await page.locator(".secret").innerText();
    await person.press("Send again");
    await eventually(() => received.length === 2);
    expect([received[1].body, isSigned(received[1], secret)]).toEqual([received[0].body, true]);
    await person.press("Disable");
    await person.sees("The webhook is disabled");
    await person.follow("Remove");
    await person.press("Remove");
    await person.sees("There is no webhook yet");
  });
});

describe("every page", () => {
  test("passes axe in light and dark, fits a phone, and has a script only if it is the editor's", async () => {
    const person = await arrive();
    const { page } = person;
    const [faults, scripted] = [[], new Set()];
    const audit = async (sight, options) => {
      const found = await page.evaluate(`axe.run(${JSON.stringify({ ...options, preload: false })})`);
      for (const { id, nodes } of found.violations) faults.push(`${sight}: ${id}: ${nodes.map(({ html }) => html)}`);
    };
    await tour(site, person, async (sight) => {
      if (await page.evaluate("!window.axe")) await page.evaluate(axe.source);
      await audit(sight, { resultTypes: ["violations"] });
      await page.emulateMedia({ colorScheme: "dark" });
      await page.setViewportSize({ width: 320, height: 640 });
      await audit(`${sight}, dark`, { runOnly: ["color-contrast", "target-size"], resultTypes: ["violations"] });
      const tooWide =
        "[document.documentElement, ...document.querySelectorAll('dialog')].some((it) => it.scrollWidth > it.clientWidth)";
      if (await page.evaluate(tooWide)) faults.push(`${sight}: too wide for a phone`);
      await page.emulateMedia({ colorScheme: "light" });
      await page.setViewportSize({ width: 1100, height: 800 });
      if ((await page.locator("script").count()) > 0) scripted.add(new URL(page.url()).pathname);
    });
    expect(faults).toEqual([]);
    expect([...scripted].sort()).toEqual(["/compare", "/edit"]);
  }, 300_000);

  test("shows paths, labels, keys and values as text", async () => {
    const markup = `<img src=x>"'&amp;`;
    const team = site.workspace(`${markup} team`);
    const path = `/${markup} #1?a=%41+.env`;
    await team.save(path, `A=<b>bold</b>\n<i>=1\n`);
    const person = await arrive();
    await person.signIn(team.tokenFor("admin", markup));
    await person.follow(path.slice(1));
    await person.unlock();
    await person.press("Show A");
    expect((await person.rows()).join()).toMatch(/^A <b>bold<\/b> .*,<i> /);
    for (const name of [undefined, "Versions", "Activity", "Kubernetes"]) {
      if (name) await person.follow(name);
      await person.page.waitForLoadState();
      expect(await person.page.locator("h1").innerText()).toBe(path.slice(1));
      expect(await person.page.locator("img[src=x], b, i").count()).toBe(0);
    }
    await person.follow("Tokens");
    await person.sees("New token");
    expect((await person.rows()).at(-1)).toContain(markup);
  });
});
