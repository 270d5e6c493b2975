import { expect } from "vitest";
import { PASSPHRASE } from "../support/occson.ts";
import { testUnless } from "../support/tools.ts";
import { CHROMIUM, launchChromium } from "../web/chromium.ts";
import { openBrowser } from "../web/person.ts";
import { openWebApp } from "./support/release.ts";
import { RELEASE_NAMESPACE } from "./support/stage.ts";
import { test as nodeTest } from "./support/test.ts";

const test = CHROMIUM ? nodeTest : testUnless("Chromium is not on PATH");

test("the image serves the web app through the chart's Service, and a save there reaches the Secret", async ({
  team,
  onTestFinished,
}) => {
  // With no polls, only a webhook that store.limitWebhooks lets through can bring the change.
  const { spec } = await team.synced("shop", { A: "1" }, { refreshInterval: "0" });
  const [app, browser] = await Promise.all([openWebApp(team.cluster, RELEASE_NAMESPACE), launchChromium()]);
  onTestFinished(() => Promise.all([browser.close(), app.stop()]));
  const person = await openBrowser(browser, app.url);
  await person.signIn(app.token);
  await person.edit(spec.sources[0].path.replace("occson://", ""), { passphrase: PASSPHRASE });
  await person.setValue("A", "pa$$word #2");
  await person.save(2);
  await team.until("shop", ({ status }) => status.revision === 2);
  expect(await team.data("shop")).toEqual({ A: "pa$$word #2" });
});
