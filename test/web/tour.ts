/** A walk through every page and dialog of the app, for the check of accessibility and for screenshots. */
import { once } from "node:events";
import { createServer } from "node:http";
import { listWebhooks } from "../../src/server/tables/webhooks.ts";
import { eventually } from "../support/wait.ts";
import { editorOf } from "./person.ts";
import { PLANTED } from "./site.ts";

const PATH = "/shop/production.env";
const env = (password, extra = "") => `# The shop's API and its workers
DATABASE_URL=postgres://shop@db.internal:5432/shop
DATABASE_PASSWORD='${password}-${PLANTED}'
REDIS_URL=redis://cache.internal:6379/0
SESSION_SECRET=f3a9-${PLANTED}
SMTP_HOST=mail.internal
LOG_LEVEL=info
${extra}`;

/** Calls `stop` with a name at each sight. The person must have JavaScript. */
export async function tour(site, person, stop, name = undefined) {
  const team = site.workspace(name);
  const { page } = person;
  const visit = async (sight, address) => {
    await page.goto(address);
    await stop(sight);
  };
  await visit("sign-in", "/");
  await person.signIn(team.admin);
  await stop("empty-workspace");

  const receiver = createServer((request, response) => request.resume().on("end", () => response.end()));
  await once(receiver.listen(0, "127.0.0.1").unref(), "listening");
  await page.goto("/webhooks");
  await person.type("URL", `http://127.0.0.1:${receiver.address().port}/webhook`);
  await person.press("Add webhook");
  await person.sees("The webhook is added");
  await stop("webhooks");

  const token = team.tokenFor("write", "release pipeline");
  team.tokenFor("read", "production cluster");
  for (const path of ["/billing/settings.yaml", "/billing/tls.crt", "/search/config.toml", "/shop/staging.env"])
    await team.save(path, "a: 1\n", { token });
  await team.save(PATH, env("plum", "LEGACY_API_KEY=old\n"), { token });
  await team.save(PATH, env("fig", "PAYMENTS_KEY=new\n"));
  await eventually(() => listWebhooks(site.db, team.id)[0].pending === 0);
  await page.locator("tbody a").click();
  await person.sees("Recent deliveries");
  await stop("webhook");
  await person.follow("Remove");
  await person.sees("Remove this webhook?");
  await stop("remove-webhook");
  await person.press("Remove");
  await person.sees("The webhook is removed");
  receiver.close();

  const query = `?path=${PATH}`;
  await visit("documents", "/");
  await visit("new-document", "/new");
  await visit("versions", `/versions${query}`);
  await visit("restore", `/restore${query}&version=1`);
  await visit("kubernetes", `/kubernetes${query}`);
  await visit("activity", "/activity");
  await visit("tokens", "/tokens");
  await visit("not-found", "/nowhere");

  await page.goto(`/compare${query}&from=1&to=2`);
  await person.unlock();
  await person.field("Show values").check();
  await stop("compare");
  await page.goto(editorOf("/shop/new.env"));
  await person.chooseScheme({ scheme: "IvPrefixed" });
  await stop("new-passphrase");
  await tourEditor(team, person, stop, token);
}

async function tourEditor(team, person, stop, token) {
  await person.page.goto(editorOf(PATH));
  await person.sees("Unlock the document");
  await stop("unlock");
  await person.unlock();
  await person.press("Edit DATABASE_PASSWORD");
  await person.press("Generate");
  await stop("entry");
  await person.press("Change");
  await person.append("SMTP_PASSWORD=blue #7\n");
  await person.sees("Warning at line 9");
  await stop("text");
  await person.press("Keys");
  await person.press("Show DATABASE_URL");
  await stop("keys");
  await person.review();
  await stop("review");
  await team.save(PATH, env("fig", "PAYMENTS_KEY=new\n").replace("=info", "=debug"), { token });
  await person.press("Save");
  await person.sees("Someone saved meanwhile");
  await stop("conflict");
  await person.press("Keep editing");
  await person.press("Resource");
  await stop("resource");
  await person.press("Lock");
  await person.sees("Locked, with unsaved changes");
  await stop("locked");
}
