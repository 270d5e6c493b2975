/** The pages that a script fills. The store tells it which document to open, and nothing about its content. */
import { html } from "hono/html";
import { allows } from "../../server/tables/tokens.ts";
import type { Page, Viewer } from "./layout.ts";
import { documentHeading } from "./parts.ts";

const NEEDS_SCRIPT = html`
  <noscript>
    <div class="notice warning">This page needs JavaScript, because only your browser can decrypt the document.</div>
  </noscript>`;

const settingsOf = ({ grant }: Viewer, path: string) => ({
  path,
  workspaceId: grant.workspaceId,
  canWrite: allows(grant, "write"),
});

export function editorPage(viewer: Viewer, path: string): Page {
  return {
    title: path,
    section: "Documents",
    body: html`${documentHeading(viewer, path, "Content")}${NEEDS_SCRIPT}`,
    script: { name: "edit-page", settings: settingsOf(viewer, path) },
  };
}

export function comparePage(viewer: Viewer, path: string, versions: [number, number]): Page {
  return {
    title: `Comparison: ${path}`,
    section: "Documents",
    body: html`${documentHeading(viewer, path, "Versions")}${NEEDS_SCRIPT}`,
    script: { name: "compare-page", settings: { ...settingsOf(viewer, path), versions } },
  };
}
