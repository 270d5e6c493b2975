import { randomUUID } from "node:crypto";
import { closeSync, existsSync, fsyncSync, openSync, renameSync, rmSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { connect } from "./sqlite.ts";

/**
 * Copies the database as it is at one moment, while the store goes on. The copy appears whole or not at all.
 * Nothing is migrated, so a new release can back up before it upgrades.
 */
export function backUp(file: string, destination: string): void {
  if (existsSync(destination)) throw new Error(`${destination} exists. A backup replaces no file: pick another name.`);
  const source = connect(file, { create: false });
  const draft = join(dirname(resolve(destination)), `.backup-${randomUUID()}`);
  try {
    flush(draft, "wx");
    source.prepare("VACUUM INTO ?").run(draft);
    flush(draft, "r+");
    renameSync(draft, destination);
    flush(dirname(draft), "r");
  } catch (error) {
    const { errstr, code } = error as { errstr?: string; code?: string };
    throw new Error(`Cannot write the backup ${destination} (${errstr ?? code}).`);
  } finally {
    source.close();
    if (existsSync(draft)) rmSync(draft);
  }
}

export function flush(path: string, flags: string): void {
  const descriptor = openSync(path, flags, 0o600);
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
