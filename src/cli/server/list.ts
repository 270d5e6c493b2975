import { type Command, Option } from "commander";
import type { Database } from "../../server/database.ts";
import { requireWorkspace } from "../../server/tables/workspaces.ts";
import { printRows } from "../table.ts";
import { type DatabaseOptions, databaseCommand, withDatabase } from "./database.ts";

interface ListOptions extends DatabaseOptions {
  workspace?: string;
  output: "table" | "json";
}

export function listCommand(what: string, list: (db: Database, workspaceId: string | undefined) => object[]): Command {
  return databaseCommand("list", `list ${what}`)
    .option("--workspace <name>", "only this workspace")
    .addOption(new Option("-o, --output <format>", "how to print").choices(["table", "json"]).default("table"))
    .action(({ db: file, workspace, output }: ListOptions) => {
      const rows = withDatabase(file, (db) =>
        list(db, workspace === undefined ? undefined : requireWorkspace(db, workspace)),
      );
      printRows(rows, what, output);
    });
}
