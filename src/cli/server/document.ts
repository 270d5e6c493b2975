import { Command } from "commander";
import { documentPath } from "../../occson/address.ts";
import type { Database } from "../../server/database.ts";
import type { Actor } from "../../server/tables/changes.ts";
import { type DocumentKey, removeDocument, setDocumentDisabled } from "../../server/tables/documents.ts";
import { listDocuments } from "../../server/tables/listing.ts";
import { listVersions, purgeVersions } from "../../server/tables/versions.ts";
import { requireWorkspace } from "../../server/tables/workspaces.ts";
import { type DatabaseOptions, databaseCommand, withDatabase } from "./database.ts";
import { listCommand } from "./list.ts";

export function documentCommand(): Command {
  return new Command("document")
    .description("manage documents")
    .addCommand(listCommand("documents", listDocuments))
    .addCommand(
      change("disable", "refuse reads and writes of a document", (db, key, by) =>
        setDocumentDisabled(db, key, true, by),
      ),
    )
    .addCommand(
      change("enable", "serve a disabled document again", (db, key, by) => setDocumentDisabled(db, key, false, by)),
    )
    .addCommand(change("remove", "delete a document, and announce it as destroyed", removeDocument))
    .addCommand(change("purge", "delete every version of a document but the current one", purge));
}

function purge(db: Database, key: DocumentKey, actor: Actor): boolean {
  const known = listVersions(db, key).length > 0;
  if (!purgeVersions(db, key, actor).erased)
    throw new Error(
      "The versions are deleted, but another process keeps their bytes in the database's log. Purge again.",
    );
  return known;
}

function change(
  name: string,
  description: string,
  apply: (db: Database, key: DocumentKey, actor: Actor) => boolean,
): Command {
  return databaseCommand(name, description)
    .requiredOption("--workspace <name>", "its workspace")
    .argument("<path>", "its path, such as /shop/.env")
    .action((address: string, { db: file, workspace }: DatabaseOptions & { workspace: string }) => {
      const path = documentPath(address);
      if (!withDatabase(file, (db, actor) => apply(db, { workspaceId: requireWorkspace(db, workspace), path }, actor)))
        throw new Error(`The workspace ${workspace} has no document ${path}. See "server document list".`);
    });
}
