import type { DatabaseSync, SQLInputValue, StatementSync } from "node:sqlite";
import { APPLICATION_ID, MIGRATIONS } from "./migrations.ts";
import { connect, enableWriteAheadLog } from "./sqlite.ts";

/** The store's file, brought to the current schema. Several processes may have it open. A commit is on disk. */
export class Database {
  readonly #connection: DatabaseSync;
  readonly #statements = new Map<string, StatementSync>();

  constructor(file: string, { create = false, migrations = MIGRATIONS } = {}) {
    this.#connection = connect(file, { create });
    try {
      const version = this.#version(migrations);
      enableWriteAheadLog(this.#connection);
      this.#connection.exec("PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA secure_delete = ON");
      if (version < migrations.length) this.transaction(() => this.#migrate(migrations));
    } catch (error) {
      this.#connection.close();
      throw new Error(`Cannot open the database ${file}: ${(error as Error).message}.`);
    }
  }

  get<Row>(sql: string, ...values: SQLInputValue[]): Row | undefined {
    return this.#prepare(sql).get(...values) as Row | undefined;
  }

  all<Row>(sql: string, ...values: SQLInputValue[]): Row[] {
    return this.#prepare(sql).all(...values) as Row[];
  }

  /** Whether any row changed. */
  run(sql: string, ...values: SQLInputValue[]): boolean {
    return this.#prepare(sql).run(...values).changes > 0;
  }

  /** Takes the write lock first, so what `work` reads holds until it commits. Inside another, it is part of that. */
  transaction<Result>(work: () => Result): Result {
    if (this.#connection.isTransaction) return work();
    this.#connection.exec("BEGIN IMMEDIATE");
    try {
      const result = work();
      this.#connection.exec("COMMIT");
      return result;
    } catch (error) {
      // After some errors, such as a full disk, SQLite has rolled back by itself.
      if (this.#connection.isTransaction) this.#connection.exec("ROLLBACK");
      throw error;
    }
  }

  /**
   * Empties the write-ahead log, which still holds what was deleted. Returns false if another process's long read,
   * such as a backup, kept it from doing so.
   */
  eraseLog(): boolean {
    return this.get<{ busy: number }>("PRAGMA wal_checkpoint(TRUNCATE)")?.busy === 0;
  }

  close(): void {
    this.#connection.close();
  }

  #prepare(sql: string): StatementSync {
    const statement = this.#statements.get(sql) ?? this.#connection.prepare(sql);
    this.#statements.set(sql, statement);
    return statement;
  }

  #version(migrations: readonly string[]): number {
    const version = this.get<{ user_version: number }>("PRAGMA user_version")?.user_version ?? 0;
    if (version > migrations.length)
      throw new Error(
        `its schema has version ${version}, and this release knows ${migrations.length}. Upgrade occson-operator`,
      );
    return version;
  }

  /** Reads the version again, because another process may have migrated while we waited for the lock. */
  #migrate(migrations: readonly string[]): void {
    for (const migration of migrations.slice(this.#version(migrations))) this.#connection.exec(migration);
    this.#connection.exec(`PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${migrations.length}`);
  }
}
