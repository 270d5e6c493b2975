import { type Command, Option } from "commander";
import type { Database } from "../../server/database.ts";
import { requireWorkspace } from "../../server/tables/workspaces.ts";
import { alignColumns, printJson } from "../table.ts";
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
      if (output === "json") printJson(rows);
      else if (rows[0]) console.log(table(Object.keys(rows[0]), rows));
      else process.stderr.write(`No ${what}.\n`);
    });
}

function table(columns: string[], rows: object[]): string {
  const heading = columns.map((column) => column.replace(/_at$/, "").toUpperCase());
  // A client chooses its paths, and must not steer the administrator's terminal with them.
  const cells = rows.map((row) =>
    Object.values(row).map((value) => String(value ?? "-").replace(/\p{Cc}/gu, "\uFFFD")),
  );
  return alignColumns([heading, ...cells]).join("\n");
}
