/** How long the web app takes with a document of 1 MiB and a workspace of 10,000: `npm run bench:web`. */
import { createHash } from "node:crypto";
import { cpus, loadavg } from "node:os";
import { commandActor } from "../../src/server/tables/changes.ts";
import { saveDocument } from "../../src/server/tables/documents.ts";
import { seal } from "../support/occson.ts";
import { launchChromium } from "../web/chromium.ts";
import { editorOf, openBrowser } from "../web/person.ts";
import { PASSPHRASE, startSite } from "../web/site.ts";
import { format, median } from "./figures.ts";

const RUNS = 5;
const figures = new Map();
const note = (name, ms) => figures.set(name, [...(figures.get(name) ?? []), ms]);

/** Just under 1 MiB in 10,000 entries. */
function documentOf(separator) {
  const value = (index) => createHash("sha512").update(String(index)).digest("hex").slice(0, 91);
  return Array.from({ length: 10_000 }, (_, index) => `KEY_${10_000 + index}${separator}v${value(index)}\n`).join("");
}

/** Runs in the page. It times from the next click or key to the first frame in which the selector's element has the text. */
function startClock([selector, text]) {
  window.elapsed = new Promise((resolve) => {
    const started = ({ timeStamp }) => {
      const look = () => {
        const isThere = document.querySelector(selector)?.textContent.includes(text);
        if (isThere) setTimeout(() => resolve(performance.now() - timeStamp));
        else requestAnimationFrame(look);
      };
      requestAnimationFrame(look);
    };
    for (const type of ["click", "keydown"]) addEventListener(type, started, { once: true, capture: true });
  });
}

async function measureEditor(team, person, path, text) {
  const { page } = person;
  const time = async (step, until, act) => {
    await page.evaluate(startClock, until);
    await act();
    note(`${path}: ${step}`, await page.evaluate("window.elapsed"));
  };
  await team.save(path, text);
  await page.goto(editorOf(path));
  await person.type("Passphrase", PASSPHRASE);
  await time("unlock, parse and show", [".save-bar", "10,000 keys"], () => person.press("Unlock"));
  await person.press("Text");
  await page.locator(".cm-content").press("End");
  await time("a keystroke appears", [".cm-line", "z"], () => page.keyboard.press("z"));
  await person.sees("with unsaved changes");
  await time("review opens", ["dialog", "1 key changed"], () => person.press("Review and save"));
  await time("encrypt and save", ["#app [role=status]", "Saved"], () => person.press("Save"));
  if (String(await team.read(path)) !== text.replace("\n", "z\n")) throw new Error(`${path} was not saved as edited.`);
}

const [site, browser] = await Promise.all([startSite(), launchChromium()]);
try {
  const team = site.workspace();
  const upload = { content: seal("A=1\n".repeat(250)), force: false };
  site.db.transaction(() => {
    for (let index = 0; index < 10_000; index++) {
      const key = { workspaceId: team.id, path: `/team-${index % 100}/app-${index}.env` };
      saveDocument(site.db, key, upload, commandActor(new Date()));
    }
  });
  const person = await openBrowser(browser, site.url);
  await person.signIn(team.admin);
  const lists = { "first page": "/", "last page": "/?page=200", search: "/?q=app-9999", activity: "/activity" };
  for (let run = 0; run < RUNS; run++)
    for (const [name, address] of Object.entries(lists)) {
      await person.page.goto(address);
      if ((await person.rows()).length === 0) throw new Error(`${address} lists nothing.`);
      const loaded = await person.page.evaluate("performance.getEntriesByType('navigation')[0].loadEventStart");
      note(`10,000 documents: ${name}`, loaded);
    }
  for (let run = 0; run < RUNS; run++) {
    await measureEditor(team, person, "/large.env", documentOf("="));
    await measureEditor(team, person, "/large.yaml", documentOf(": "));
  }
  console.log(`Chromium ${browser.version()}, ${cpus().length} × ${cpus()[0].model}, load ${loadavg()[0].toFixed(1)}`);
  for (const [name, times] of figures) {
    const range = `${format(Math.min(...times), "ms")} to ${format(Math.max(...times), "ms")}`;
    console.log(`${name}: ${format(median(times), "ms")} (${range})`);
  }
} finally {
  await browser.close();
  await site.stop();
}
