/** A document's past: its versions, and restoring, removing and purging, each of which asks first. */
import { contentTag } from "../../occson/content-tag.ts";
import { Refusal } from "../../server/request.ts";
import { findDocument, removeDocument, restoreVersion } from "../../server/tables/documents.ts";
import { findVersion, listVersions, purgeVersions } from "../../server/tables/versions.ts";
import { purgePage, removePage, restorePage, versionsPage } from "../pages/versions.ts";
import { plural } from "../plural.ts";
import { link } from "../protocol.ts";
import { keyOf, numberOf, type Reply, type Route, type Visit, type WebContext } from "../route.ts";
import { changedMeanwhile, findEnabled, noSuchVersion, savedVersion } from "./saving.ts";

export const VERSION_ROUTES: Route[] = [
  { method: "get", path: "/versions", needs: "write", run: versions },
  { method: "get", path: "/restore", needs: "write", run: askRestore },
  { method: "post", path: "/restore", needs: "write", run: restore },
  { method: "get", path: "/remove", needs: "write", run: askRemove },
  { method: "post", path: "/remove", needs: "write", run: remove },
  { method: "get", path: "/purge", needs: "write", run: askPurge },
  { method: "post", path: "/purge", needs: "write", run: purge },
];

function versions(visit: Visit, { db }: WebContext): Reply {
  const key = keyOf(visit);
  const disabled = findDocument(db, key) === "disabled";
  return { page: versionsPage(visit, key.path, listVersions(db, key), disabled) };
}

/** A question's form repeats this, so that its answer applies only to the content that the person had before them. */
function currentTag(visit: Visit, context: WebContext): string {
  const document = findEnabled(context, keyOf(visit));
  return document ? contentTag(document.encrypted_content) : "";
}

function requireUnchanged(visit: Visit, context: WebContext): void {
  if (visit.field("seen") !== currentTag(visit, context)) throw changedMeanwhile();
}

function askRestore(visit: Visit, context: WebContext): Reply {
  const [key, version, seen] = [keyOf(visit), numberOf(visit, "version"), currentTag(visit, context)];
  if (!findVersion(context.db, key, version)) throw noSuchVersion();
  return { page: restorePage(visit, key.path, seen, version) };
}

function restore(visit: Visit, context: WebContext): Reply {
  const [key, version] = [keyOf(visit), numberOf(visit, "version")];
  requireUnchanged(visit, context);
  const saved = restoreVersion(context.db, key, { ...context.limits, version }, visit.actor);
  if (saved.outcome === "missing") throw noSuchVersion();
  const message = `Version ${version} is restored, as version ${savedVersion(saved, visit, context)}.`;
  return { redirect: link("/versions", { path: key.path }), flash: { message } };
}

function askRemove(visit: Visit, context: WebContext): Reply {
  const seen = currentTag(visit, context);
  if (!seen) throw new Refusal(404, "There is no such document.");
  return { page: removePage(visit, keyOf(visit).path, seen) };
}

function remove(visit: Visit, context: WebContext): Reply {
  const key = keyOf(visit);
  requireUnchanged(visit, context);
  if (!removeDocument(context.db, key, visit.actor)) throw new Refusal(404, "There is no such document.");
  context.log.info({ workspace: visit.grant.workspace, path: key.path }, "document removed");
  context.onChange();
  return { redirect: link("/versions", { path: key.path }), flash: { message: "The document is removed." } };
}

function askPurge(visit: Visit, context: WebContext): Reply {
  return { page: purgePage(visit, keyOf(visit).path, currentTag(visit, context)) };
}

function purge(visit: Visit, context: WebContext): Reply {
  const key = keyOf(visit);
  requireUnchanged(visit, context);
  const { purged, erased } = purgeVersions(context.db, key, visit.actor);
  context.log.info({ workspace: visit.grant.workspace, path: key.path, purged, erased }, "versions purged");
  const rest = erased ? "" : " The database was busy, so their bytes are still in its log. Purge again to erase them.";
  const message = `Purged ${plural(purged, "version")}.${rest}`;
  return { redirect: link("/versions", { path: key.path }), flash: { message } };
}
