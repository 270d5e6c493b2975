import { Command, Option } from "commander";
import type { Database } from "../../server/database.ts";
import type { Actor } from "../../server/tables/changes.ts";
import {
  ACCESS_LEVELS,
  type Access,
  createToken,
  listTokens,
  removeToken,
  setTokenDisabled,
} from "../../server/tables/tokens.ts";
import { ensureWorkspace } from "../../server/tables/workspaces.ts";
import { savedText } from "../../text/mark.ts";
import { readInput } from "../input.ts";
import { type DatabaseOptions, databaseCommand, withDatabase } from "./database.ts";
import { listCommand } from "./list.ts";

export function tokenCommand(): Command {
  return new Command("token")
    .description("manage access tokens")
    .addCommand(create())
    .addCommand(listCommand("tokens", listTokens))
    .addCommand(change("disable", "refuse a token from now on", (db, id, by) => setTokenDisabled(db, id, true, by)))
    .addCommand(change("enable", "accept a disabled token again", (db, id, by) => setTokenDisabled(db, id, false, by)))
    .addCommand(change("remove", "delete a token", removeToken));
}

function create(): Command {
  return databaseCommand("create", "print a new token, and make its workspace if need be")
    .requiredOption("--workspace <name>", "the workspace that it opens")
    .addOption(
      new Option("--access <level>", "each level includes those before it")
        .choices(ACCESS_LEVELS)
        .makeOptionMandatory(),
    )
    .option("--label <text>", "a note to know it by")
    .action(
      ({ db: file, workspace, ...rest }: DatabaseOptions & { workspace: string; access: Access; label?: string }) => {
        const add = (db: Database, actor: Actor): string =>
          db.transaction(() =>
            createToken(db, { ...rest, workspaceId: ensureWorkspace(db, workspace, actor.at) }, actor),
          );
        process.stdout.write(`${withDatabase(file, add, { create: true })}\n`);
      },
    );
}

function change(
  name: string,
  description: string,
  apply: (db: Database, idOrToken: string, actor: Actor) => boolean,
): Command {
  return databaseCommand(name, description)
    .argument("<id>", "its ID, the token itself, or - to read either from standard input")
    .action(async (given: string, options: DatabaseOptions) => {
      const id = given === "-" ? savedText(await readInput("-", 1024)).trim() : given;
      if (!withDatabase(options.db, (db, actor) => apply(db, id, actor)))
        throw new Error('There is no such token. See "server token list".');
    });
}
