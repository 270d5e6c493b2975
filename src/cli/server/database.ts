/** What every store command has: `--db`. */
import { Command, Option } from "commander";
import { Database } from "../../server/database.ts";
import { type Actor, commandActor } from "../../server/tables/changes.ts";

export interface DatabaseOptions {
  db: string;
}

export function databaseCommand(name: string, description: string): Command {
  return new Command(name)
    .description(description)
    .addOption(new Option("--db <file>", "the SQLite database").env("OCCSON_DB").makeOptionMandatory());
}

export function withDatabase<Result>(
  file: string,
  work: (db: Database, actor: Actor) => Result,
  { create = false } = {},
): Result {
  const db = new Database(file, { create });
  try {
    return work(db, commandActor(new Date()));
  } finally {
    db.close();
  }
}
