import { Command } from "commander";
import type { Database } from "../../server/database.ts";
import type { Actor } from "../../server/tables/changes.ts";
import { STORE_WEBHOOK } from "../../server/tables/store-webhook.ts";
import { addWebhook, listWebhooks, removeWebhook, setWebhookDisabled } from "../../server/tables/webhooks.ts";
import { ensureWorkspace, findWorkspace } from "../../server/tables/workspaces.ts";
import { type DatabaseOptions, databaseCommand, withDatabase } from "./database.ts";
import { listCommand } from "./list.ts";

export function webhookCommand(): Command {
  return new Command("webhook")
    .description("manage webhooks")
    .addCommand(add())
    .addCommand(listCommand("webhooks", listWebhooks))
    .addCommand(change("disable", "send a webhook nothing", (db, id, by) => setWebhookDisabled(db, id, true, by)))
    .addCommand(
      change("enable", "send to a disabled webhook again", (db, id, by) => setWebhookDisabled(db, id, false, by)),
    )
    .addCommand(change("remove", "delete a webhook and the events that it is owed", removeWebhook));
}

function add(): Command {
  return databaseCommand("add", "announce a workspace's changes to a URL, and print the signing secret")
    .requiredOption("--workspace <name>", "the workspace whose changes it announces")
    .requiredOption("--url <url>", "where to post")
    .action(({ db: file, workspace, url }: DatabaseOptions & { workspace: string; url: string }) => {
      const register = (db: Database, actor: Actor) =>
        db.transaction(() => ({
          known: findWorkspace(db, workspace) !== undefined,
          secret: addWebhook(db, ensureWorkspace(db, workspace, actor.at), url, actor),
        }));
      const { known, secret } = withDatabase(file, register, { create: true });
      if (!known) process.stderr.write(`warning: the workspace ${workspace} is new, and has no token yet.\n`);
      process.stdout.write(`${secret}\n`);
    });
}

function change(
  name: string,
  description: string,
  apply: (db: Database, id: string, actor: Actor) => boolean,
): Command {
  return databaseCommand(name, description)
    .argument("<id>", "its ID")
    .action((id: string, options: DatabaseOptions) => {
      if (id === STORE_WEBHOOK)
        throw new Error('That webhook is set by "server start --webhook-url". Change it there.');
      if (!withDatabase(options.db, (db, actor) => apply(db, id, actor)))
        throw new Error('There is no such webhook. See "server webhook list".');
    });
}
