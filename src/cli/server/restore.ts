import type { Command } from "commander";
import { restore } from "../../server/restore.ts";
import { commandActor } from "../../server/tables/changes.ts";
import { type DatabaseOptions, databaseCommand } from "./database.ts";

export function restoreCommand(): Command {
  return databaseCommand("restore", "put a backup in place of the database, also while the store runs")
    .requiredOption("--from <file>", "the backup, or - for standard input")
    .option("--keep-schema", "do not migrate it, in order to go back to the release that made it")
    .action(async ({ db, from, keepSchema }: DatabaseOptions & { from: string; keepSchema?: boolean }) => {
      if (from === "-" && process.stdin.isTTY)
        throw new Error("A backup is binary. Redirect it from a file, with no terminal in between.");
      const backup = from === "-" ? process.stdin : from;
      const { replaced, swapped, revived } = await restore(db, backup, { keepSchema }, commandActor(new Date()));
      const lines = [
        swapped ? "Restored. If a store is running, restart it: it still has the old file open." : "Restored.",
        ...(replaced ? [`The database that it replaced is kept as ${replaced}.`] : []),
        ...revived.map(
          ({ id, label }) => `warning: the token ${id}${label && ` (${label})`} was disabled or gone, and works again.`,
        ),
      ];
      process.stderr.write(`${lines.join("\n")}\n`);
    });
}
