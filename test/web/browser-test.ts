/** One browser and one store for all the tests, and for each test a workspace and a person of its own. */
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { testUnless } from "../support/tools.ts";
import { test as worldTest } from "../support/world.ts";
import { CHROMIUM, launchChromium } from "./chromium.ts";
import { openBrowser } from "./person.ts";
import { PLANTED, startSite } from "./site.ts";

export const test = CHROMIUM ? worldTest : testUnless("Chromium is not on PATH");

export let site;
let browser;

beforeAll(async () => {
  if (CHROMIUM) [site, browser] = await Promise.all([startSite(), launchChromium()]);
});
afterAll(() => Promise.all([browser?.close(), site?.stop()]));

/** The planted text as it is, in hex, in UTF-16, and in base64 at each of its three alignments. */
const TRACES = [
  PLANTED,
  Buffer.from(PLANTED).toString("hex"),
  Buffer.from(PLANTED, "utf16le").toString("latin1"),
  ...[0, 1, 2].map((skip) => Buffer.from(PLANTED.slice(skip, skip + 12)).toString("base64")),
];
export const tracesIn = (text) => TRACES.filter((trace) => text.includes(trace));

/** Whatever the test is about, it fails if the page leaks, stores anything, calls another origin or breaks its policy. */
export async function arrive({ url = site.url, ...options } = {}) {
  const person = await openBrowser(browser, url, options);
  const [requests, faults] = [[], []];
  person.context.on("request", (request) => requests.push(request));
  person.context.on("weberror", (fault) => faults.push(fault.error().stack));
  person.context.on("console", (message) => {
    if (/Content.Security.Policy|Trusted/i.test(message.text()) || tracesIn(message.text()).length > 0)
      faults.push(message.text());
  });
  onTestFinished(async () => {
    const { cookies, origins } = await person.context.storageState({ indexedDB: true });
    await person.context.close();
    expect(faults).toEqual([]);
    expect(origins).toEqual([]);
    expect(requests.map((request) => new URL(request.url()).origin).filter((origin) => origin !== url)).toEqual([]);
    const sent = requests.map((request) => [request.url(), request.headers(), request.postData()]);
    expect(tracesIn(JSON.stringify([sent, cookies]))).toEqual([]);
  });
  return Object.assign(person, { requests });
}

/** A new workspace that holds `documents`, and its admin, signed in. */
export async function signedIn(documents = {}, options = {}) {
  const team = site.workspace();
  for (const [path, plaintext] of Object.entries(documents)) await team.save(path, plaintext);
  const person = await arrive(options);
  await person.signIn(team.admin);
  return { team, person, page: person.page };
}
