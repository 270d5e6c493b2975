import { Command } from "commander";
import { listWorkspaces, requireWorkspace, setLapsed } from "../../server/tables/workspaces.ts";
import { type DatabaseOptions, databaseCommand, withDatabase } from "./database.ts";
import { listCommand } from "./list.ts";

export function workspaceCommand(): Command {
  return new Command("workspace")
    .description("manage workspaces")
    .addCommand(listCommand("workspaces", (db, only) => listWorkspaces(db).filter(({ id }) => !only || id === only)))
    .addCommand(change("lapse", "answer 402 to every call, as Occson does when a subscription lapses", true))
    .addCommand(change("resume", "serve a lapsed workspace again", false));
}

function change(name: string, description: string, lapsed: boolean): Command {
  return databaseCommand(name, description)
    .requiredOption("--workspace <name>", "the workspace")
    .action(({ db: file, workspace }: DatabaseOptions & { workspace: string }) => {
      withDatabase(file, (db, actor) => setLapsed(db, requireWorkspace(db, workspace), lapsed, actor));
    });
}
