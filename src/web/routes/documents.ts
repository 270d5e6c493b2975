/** The workspace's documents, and the record of who changed what. */
import { documentPath, pathProblem } from "../../occson/address.ts";
import { listChanges } from "../../server/tables/changes.ts";
import { findDocument } from "../../server/tables/documents.ts";
import { countMatches, searchDocuments } from "../../server/tables/listing.ts";
import { allows } from "../../server/tables/tokens.ts";
import { activityPage } from "../pages/activity.ts";
import { documentsPage, newDocumentPage, welcomePage } from "../pages/documents.ts";
import { kubernetesPage } from "../pages/kubernetes.ts";
import { link } from "../protocol.ts";
import { keyOf, numberOf, type Reply, type Route, type Visit, type WebContext } from "../route.ts";

const PAGE_SIZE = 50;

export const DOCUMENT_ROUTES: Route[] = [
  { method: "get", path: "/", needs: "read", run: (visit, context) => list(visit, context, false) },
  { method: "get", path: "/removed", needs: "write", run: (visit, context) => list(visit, context, true) },
  { method: "get", path: "/new", needs: "write", run: choosePath },
  {
    method: "get",
    path: "/kubernetes",
    needs: "read",
    run: (visit) => ({ page: kubernetesPage(visit, keyOf(visit).path) }),
  },
  { method: "get", path: "/activity", needs: "write", run: activity },
];

function list(visit: Visit, { db }: WebContext, removed: boolean): Reply {
  const { workspaceId } = visit.grant;
  const typed = visit.query("q").trim();
  // People paste a document's address from a resource.
  const filter = { search: typed.replace(/^occson:\/\//i, ""), removed };
  const total = countMatches(db, workspaceId, filter);
  if (total === 0 && !typed && !removed) {
    const hasRemoved = allows(visit.grant, "write") && countMatches(db, workspaceId, { removed: true }) > 0;
    return { page: welcomePage(visit, hasRemoved) };
  }
  const pages = Math.max(1, Math.ceil(total / PAGE_SIZE));
  const page = Math.min(visit.query("page") ? numberOf(visit, "page") : 1, pages);
  const documents = searchDocuments(db, workspaceId, { ...filter, limit: PAGE_SIZE, offset: (page - 1) * PAGE_SIZE });
  return { page: documentsPage(visit, { documents, search: typed, removed, total, page, pages }) };
}

function choosePath(visit: Visit, { db }: WebContext): Reply {
  const typed = visit.query("path").trim();
  if (!typed) return { page: newDocumentPage(typed) };
  const path = documentPath(typed);
  const refuse = (problem: string): Reply => ({ status: 400, page: newDocumentPage(typed, `The path ${problem}.`) });
  const problem = pathProblem(path);
  if (problem) return refuse(problem);
  if (path.endsWith("/")) return refuse("ends in a slash. Add the file's name");
  if (findDocument(db, { workspaceId: visit.grant.workspaceId, path })) return refuse("names a document that exists");
  return { redirect: link("/edit", { path }) };
}

function activity(visit: Visit, { db }: WebContext): Reply {
  const path = visit.query("path") ? keyOf(visit).path : undefined;
  const found = listChanges(db, visit.grant.workspaceId, {
    kind: path === undefined && allows(visit.grant, "admin") ? undefined : "document",
    subject: path,
    before: visit.query("before") ? numberOf(visit, "before") : undefined,
    limit: PAGE_SIZE + 1,
  });
  const changes = found.slice(0, PAGE_SIZE);
  const older = found.length > PAGE_SIZE ? link("/activity", { path, before: changes.at(-1)?.id }) : undefined;
  return { page: activityPage(visit, { changes, path, older }) };
}
