/**
 * The routes that we add to Occson's API. Every other path is a document, so they all lie at `/`, which can name none,
 * and the query's `op` picks one.
 */
import { type Answer, type Context, requireSaved } from "./context.ts";
import { checkPath, Refusal, readUpload } from "./request.ts";
import { listChanges, tokenActor } from "./tables/changes.ts";
import { type DocumentKey, findDocument, removeDocument, restoreVersion, saveDocument } from "./tables/documents.ts";
import { searchDocuments } from "./tables/listing.ts";
import { type Access, allows, type Grant } from "./tables/tokens.ts";
import { DEFAULT_KEEP_VERSIONS, findVersion, listVersions, purgeVersions } from "./tables/versions.ts";

/** A page of the longest paths still fits in the 4 MiB that a client reads. */
const PAGE_SIZE = 500;

interface Call {
  grant: Grant;
  query: URLSearchParams;
  body: unknown;
}

export interface Operation {
  method: "GET" | "POST";
  needs: Access;
  run(call: Call, context: Context): Answer;
}

/** Whatever shows or changes a document's past needs a write token, so that a cluster's token reads no old value. */
export const OPERATIONS: ReadonlyMap<string, Operation> = new Map([
  ["about", { method: "GET", needs: "read", run: about }],
  ["list", { method: "GET", needs: "read", run: list }],
  ["versions", { method: "GET", needs: "write", run: versions }],
  ["version", { method: "GET", needs: "write", run: version }],
  ["changes", { method: "GET", needs: "write", run: changes }],
  ["save", { method: "POST", needs: "write", run: save }],
  ["restore", { method: "POST", needs: "write", run: restore }],
  ["remove", { method: "POST", needs: "write", run: remove }],
  ["purge", { method: "POST", needs: "write", run: purge }],
]);

const ok = (body: object): Answer => ({ status: 200, body });
const notFound = (): Refusal => new Refusal(404, "Not found");

function about({ grant }: Call, { limits }: Context): Answer {
  const { workspace, access } = grant;
  return ok({ workspace, access, keep_versions: limits.keepVersions ?? DEFAULT_KEEP_VERSIONS });
}

function list({ grant, query }: Call, { db }: Context): Answer {
  const removed = query.get("removed") === "true";
  if (removed && !allows(grant, "write")) throw new Refusal(403);
  const [prefix, after] = [query.get("prefix") ?? "", query.get("after") ?? ""];
  const found = searchDocuments(db, grant.workspaceId, { prefix, removed, after, limit: PAGE_SIZE + 1 });
  return ok({ documents: found.slice(0, PAGE_SIZE), more: found.length > PAGE_SIZE });
}

function versions(call: Call, { db }: Context): Answer {
  const found = listVersions(db, keyOf(call));
  if (found.length === 0) throw notFound();
  return ok({ versions: found });
}

function version(call: Call, { db }: Context): Answer {
  const found = findVersion(db, keyOf(call), numberOf(call, "version"));
  if (!found) throw notFound();
  if (found === "disabled") throw new Refusal(403);
  return ok(found);
}

function changes(call: Call, { db }: Context): Answer {
  const found = listChanges(db, call.grant.workspaceId, {
    kind: allows(call.grant, "admin") ? undefined : "document",
    before: call.query.has("before") ? numberOf(call, "before") : undefined,
    limit: PAGE_SIZE + 1,
  });
  return ok({ changes: found.slice(0, PAGE_SIZE), more: found.length > PAGE_SIZE });
}

function save(call: Call, context: Context): Answer {
  const { content } = readUpload(call.body);
  const { replaces } = call.body as { replaces?: unknown };
  if (typeof replaces !== "string" || !/^[0-9a-f]{64}$/.test(replaces))
    throw new Refusal(400, "replaces must be the SHA-256 of the encrypted_content to replace, in lower-case hex");
  const upload = { ...context.limits, content, force: true, replaces };
  const saved = saveDocument(context.db, keyOf(call), upload, tokenActor(call.grant, context.now()));
  return ok({ version: requireSaved(saved, call.grant, context).version });
}

function restore(call: Call, context: Context): Answer {
  const wanted = { ...context.limits, version: numberOf(call, "version") };
  const saved = restoreVersion(context.db, keyOf(call), wanted, tokenActor(call.grant, context.now()));
  if (saved.outcome === "missing") throw notFound();
  return ok({ version: requireSaved(saved, call.grant, context).version });
}

function remove(call: Call, { db, log, now, onChange }: Context): Answer {
  const key = keyOf(call);
  if (!removeDocument(db, key, tokenActor(call.grant, now())))
    throw findDocument(db, key) ? new Refusal(403) : notFound();
  log.info({ workspace: call.grant.workspace, path: key.path }, "document removed");
  onChange();
  return ok({});
}

function purge(call: Call, { db, log, now }: Context): Answer {
  const key = keyOf(call);
  if (findDocument(db, key) === "disabled") throw new Refusal(403);
  const result = purgeVersions(db, key, tokenActor(call.grant, now()));
  log.info({ workspace: call.grant.workspace, path: key.path, ...result }, "versions purged");
  return ok(result);
}

function keyOf({ grant, query }: Call): DocumentKey {
  return { workspaceId: grant.workspaceId, path: checkPath((query.get("path") ?? "").replace(/^\/*/, "/")) };
}

function numberOf({ query }: Call, name: string): number {
  const text = query.get(name) ?? "";
  if (!/^[1-9]\d{0,14}$/.test(text)) throw new Refusal(400, `${name} must be a whole number from 1`);
  return Number(text);
}
