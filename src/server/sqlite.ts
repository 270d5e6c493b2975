import { closeSync, existsSync, openSync } from "node:fs";
import { resolve } from "node:path";
import type { DatabaseSync } from "node:sqlite";
import { APPLICATION_ID } from "./migrations.ts";

/** How long to wait for another process's write. */
const BUSY_TIMEOUT_MS = 5000;
const SQLITE_BUSY = 5;

/** Early releases of Node 24 warn that the module is experimental, which no user can act on. */
function loadSqlite(): typeof import("node:sqlite") {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return process.getBuiltinModule("node:sqlite");
  } finally {
    process.emitWarning = emitWarning;
  }
}

/** Opens a file that is a store's or empty, and changes nothing in it. */
export function connect(file: string, { create }: { create: boolean }): DatabaseSync {
  if (!create && !existsSync(file)) throw new Error(`There is no database at ${file}. Check --db.`);
  let connection: DatabaseSync | undefined;
  try {
    // It holds webhook secrets. SQLite gives its journal files the same mode.
    if (!existsSync(file)) closeSync(openSync(file, "a", 0o600));
    // An absolute path is never taken for `:memory:` or a `file:` URI.
    connection = new (loadSqlite().DatabaseSync)(resolve(file), { timeout: BUSY_TIMEOUT_MS });
    const found = connection
      .prepare("SELECT application_id AS id, (SELECT count(*) FROM sqlite_schema) AS size FROM pragma_application_id")
      .get();
    if (found?.id !== APPLICATION_ID && (found?.id !== 0 || found.size !== 0))
      throw new Error("it belongs to another program");
    return connection;
  } catch (error) {
    connection?.close();
    throw new Error(`Cannot open the database ${file}: ${(error as Error).message}.`, { cause: error });
  }
}

/** Of two processes that switch a new file to WAL at once, SQLite refuses one without waiting. */
export function enableWriteAheadLog(connection: DatabaseSync): void {
  const deadline = performance.now() + BUSY_TIMEOUT_MS;
  for (;;) {
    try {
      connection.exec("PRAGMA journal_mode = WAL");
      return;
    } catch (error) {
      if ((error as { errcode?: number }).errcode !== SQLITE_BUSY || performance.now() > deadline) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    }
  }
}
