/** `npm run screenshots -- FOLDER`: every page in light, dark and a phone's size. docs/web-app.png is `keys-light.png`. */
import { join } from "node:path";
import { launchChromium } from "./chromium.ts";
import { openBrowser } from "./person.ts";
import { startSite } from "./site.ts";
import { tour } from "./tour.ts";

const DESK = { width: 1160, height: 900 };
const LOOKS = { dark: ["dark", DESK], phone: ["light", { width: 375, height: 740 }], light: ["light", DESK] };

const [folder] = process.argv.slice(2);
if (!folder) throw new Error("Name the folder for the pictures.");
const [site, browser] = await Promise.all([startSite(), launchChromium()]);
try {
  const person = await openBrowser(browser, site.url, { viewport: DESK });
  const shoot = async (sight) => {
    for (const [look, [colorScheme, viewport]] of Object.entries(LOOKS)) {
      await person.page.emulateMedia({ colorScheme });
      await person.page.setViewportSize(viewport);
      // CodeMirror measures its lines again a moment after a change of size.
      await person.page.waitForTimeout(sight === "text" ? 500 : 0);
      await person.page.screenshot({ path: join(folder, `${sight}-${look}.png`), caret: "initial" });
    }
  };
  await tour(site, person, shoot, "storefront");
} finally {
  await browser.close();
  await site.stop();
}
