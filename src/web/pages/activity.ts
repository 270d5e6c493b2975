import { html } from "hono/html";
import type { Change } from "../../occson/store-types.ts";
import { link } from "../protocol.ts";
import type { Html, Page, Viewer } from "./layout.ts";
import { author, documentHeading, inUtc, pathText, table } from "./parts.ts";

export interface Activity {
  changes: Change[];
  /** The one document that it is about, if not the whole workspace. */
  path?: string;
  /** The address of the next page. */
  older?: string;
}

export function activityPage(viewer: Viewer, { changes, path, older }: Activity): Page {
  const rows = changes.map(changeRow);
  const body = html`
    ${path ? documentHeading(viewer, path, "Activity") : html`<h1>Activity</h1>`}
    ${rows.length > 0 ? table(["What", "Change", "Who", "When"], rows) : html`<p class="empty">No change is on record.</p>`}
    ${older && html`<nav class="pager" aria-label="Pages"><span></span><a class="button" href="${older}">Older</a></nav>`}`;
  return path
    ? { title: `Activity: ${path}`, section: "Documents", body }
    : { title: "Activity", section: "Activity", body };
}

function changeRow(change: Change): Html {
  const { kind, subject, action, detail, changed_at } = change;
  const isDocument = kind === "document";
  const what = isDocument
    ? html`<a href="${link("/versions", { path: subject })}">${pathText(subject)}</a>`
    : html`<span class="badge">${kind}</span> <bdi>${detail}</bdi>`;
  return html`
    <tr>
      <th scope="row">${what}</th>
      <td><strong>${action}</strong> ${isDocument && detail}</td>
      <td>${author(change)}</td>
      <td><time datetime="${changed_at}">${inUtc(changed_at)}</time></td>
    </tr>`;
}
