/** The web app in real Chromium. Its tests lie in test/web, and run from this one file so that they share a browser. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { site, test, tracesIn } from "../web/browser-test.ts";
import "../web/editing.ts";
import "../web/mishaps.ts";
import "../web/pages.ts";
import { PLANTED } from "../web/site.ts";

test("after all that, neither the store's log nor its files hold a passphrase or a value", () => {
  const files = readdirSync(site.folder).map((name) => readFileSync(join(site.folder, name), "latin1"));
  expect(tracesIn(site.program.output + files.join())).toEqual([]);
  // The search does see what the store holds, and does find a value in another form.
  expect(files.join()).toContain("encrypted_content");
  expect(tracesIn(btoa(`A=${PLANTED}\n`))).toHaveLength(1);
});
