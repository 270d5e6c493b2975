/** The two pages that have a script, and the routes that it calls. They carry only ciphertext. */
import { contentTag } from "../../occson/content-tag.ts";
import { Refusal, readUpload } from "../../server/request.ts";
import { type DocumentKey, saveDocument } from "../../server/tables/documents.ts";
import { allows } from "../../server/tables/tokens.ts";
import { findVersion, listVersions } from "../../server/tables/versions.ts";
import { comparePage, editorPage } from "../pages/editor.ts";
import type { SaveAnswer, SessionInfo, StoredVersion } from "../protocol.ts";
import { keyOf, numberOf, type Reply, type Route, type Visit, type WebContext } from "../route.ts";
import { disabled, findEnabled, noSuchVersion, savedVersion } from "./saving.ts";

export const EDITOR_ROUTES: Route[] = [
  { method: "get", path: "/edit", needs: "read", run: edit },
  { method: "get", path: "/compare", needs: "write", run: compare },
  { method: "get", path: "/session", needs: "read", json: true, run: session },
  { method: "get", path: "/content", needs: "read", json: true, run: current },
  { method: "get", path: "/content/version", needs: "write", json: true, run: earlier },
  { method: "post", path: "/content", needs: "write", json: true, run: save },
];

const noSuchDocument = (): Refusal => new Refusal(404, "There is no such document.");

function edit(visit: Visit, context: WebContext): Reply {
  const key = keyOf(visit);
  if (!findEnabled(context, key) && !allows(visit.grant, "write")) throw noSuchDocument();
  return { page: editorPage(visit, key.path) };
}

function compare(visit: Visit): Reply {
  return { page: comparePage(visit, keyOf(visit).path, [numberOf(visit, "from"), numberOf(visit, "to")]) };
}

function session({ csrf, grant }: Visit): Reply {
  return { json: { csrf, workspaceId: grant.workspaceId } satisfies SessionInfo };
}

/** Another tab may have signed in to another workspace since the editor opened, and the edit must not land there. */
function keyInWorkspace(visit: Visit): DocumentKey {
  if (visit.query("workspace") !== visit.grant.workspaceId)
    throw new Refusal(401, "The session is for another workspace.");
  return keyOf(visit);
}

function current(visit: Visit, context: WebContext): Reply {
  const key = keyInWorkspace(visit);
  const document = findEnabled(context, key);
  if (!document) throw noSuchDocument();
  const [newest] = listVersions(context.db, key);
  const savedBy = allows(visit.grant, "write") ? newest?.token_label : undefined;
  return stored(document.encrypted_content, newest?.version ?? 1, savedBy);
}

function earlier(visit: Visit, { db }: WebContext): Reply {
  const found = findVersion(db, keyInWorkspace(visit), numberOf(visit, "version"));
  if (!found) throw noSuchVersion();
  if (found === "disabled") throw disabled();
  return stored(found.encrypted_content, found.version, found.token_label);
}

function stored(content: string, version: number, savedBy: string | undefined): Reply {
  return { json: { encrypted_content: content, version, tag: contentTag(content), savedBy } satisfies StoredVersion };
}

function save(visit: Visit, context: WebContext): Reply {
  const { content } = readUpload(visit.body);
  const replaces = visit.field("replaces") || undefined;
  const upload = { ...context.limits, content, force: replaces !== undefined, replaces };
  const version = savedVersion(saveDocument(context.db, keyInWorkspace(visit), upload, visit.actor), visit, context);
  return { json: { version, tag: contentTag(content) } satisfies SaveAnswer };
}
