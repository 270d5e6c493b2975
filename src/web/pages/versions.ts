import { html } from "hono/html";
import type { Version } from "../../occson/store-types.ts";
import { link } from "../protocol.ts";
import type { Html, Page, Viewer } from "./layout.ts";
import { questionPage } from "./messages.ts";
import { author, documentHeading, pathText, size, table, when } from "./parts.ts";

export function versionsPage(viewer: Viewer, path: string, versions: Version[], disabled: boolean): Page {
  const exists = versions.some(({ current }) => current);
  const rows = versions.map((version, index) =>
    versionRow(viewer, version, !disabled && versionActions(path, version, versions[index + 1])),
  );
  const tools = html`
    <div class="row spread">
      ${versions.length > 1 ? compareForm(path, versions) : html`<span></span>`}
      <div class="row">
        ${versions.some(({ current }) => !current) && html`<a class="button" href="${link("/purge", { path })}">Purge old versions</a>`}
        ${exists && html`<a class="button destructive" href="${link("/remove", { path })}">Remove document</a>`}
      </div>
    </div>`;
  const history = html`
    ${!exists && html`<div class="notice warning">This document was removed. Restore a version to bring it back.</div>`}
    ${table(["Version", "Saved by", "Saved", "Size", "Actions"], rows)}
    ${disabled ? html`<div class="notice warning">Whoever runs the store has disabled this document.</div>` : tools}`;
  const body = html`
    ${documentHeading(viewer, path, "Versions")}
    ${versions.length > 0 ? history : html`<p class="empty">This path has no versions.</p>`}`;
  return { title: `Versions: ${path}`, section: "Documents", body };
}

function versionRow(viewer: Viewer, version: Version, actions: Html | false): Html {
  return html`
    <tr>
      <th scope="row">
        Version ${version.version}
        ${version.current && html`<span class="badge good">current</span>`}
        ${version.restored_from && html`<span class="badge">restored from ${version.restored_from}</span>`}
      </th>
      <td>${author(version)}</td>
      <td>${when(version.saved_at, viewer)}</td>
      <td>${size(version.bytes)}</td>
      <td class="actions">${actions}</td>
    </tr>`;
}

function versionActions(path: string, { version, current }: Version, before: Version | undefined): Html {
  const changes = before && link("/compare", { path, from: before.version, to: version });
  const restore = !current && link("/restore", { path, version });
  return html`
    ${changes && html`<a class="button" href="${changes}" aria-label="Changes in version ${version}">Changes</a>`}
    ${restore && html`<a class="button" href="${restore}" aria-label="Restore version ${version}">Restore</a>`}`;
}

function compareForm(path: string, versions: Version[]): Html {
  const options = (chosen: number): Html[] =>
    versions.map(({ version }, index) => html`<option ${index === chosen && "selected"}>${version}</option>`);
  return html`
    <form class="row" action="/compare">
      <input type="hidden" name="path" value="${path}">
      <label for="from">From</label><select id="from" name="from">${options(1)}</select>
      <label for="to">to</label><select id="to" name="to">${options(0)}</select>
      <button>Compare</button>
    </form>`;
}

const about = (path: string, seen: string) =>
  ({ section: "Documents", subject: pathText(path), seen, back: link("/versions", { path }) }) as const;

export function restorePage(viewer: Viewer, path: string, seen: string, version: number): Page {
  return questionPage(viewer, {
    ...about(path, seen),
    title: `Restore version ${version}?`,
    consequence:
      "Its content is saved as a new version, and every Secret that reads the document follows. It keeps the passphrase that it had then.",
    action: link("/restore", { path, version }),
    submitLabel: "Restore",
    danger: false,
  });
}

export function removePage(viewer: Viewer, path: string, seen: string): Page {
  return questionPage(viewer, {
    ...about(path, seen),
    title: "Remove this document?",
    consequence:
      "A Secret that needs it keeps its last content, and one for which it is optional loses its keys. Its versions stay, so you can restore it.",
    action: link("/remove", { path }),
    submitLabel: "Remove",
  });
}

export function purgePage(viewer: Viewer, path: string, seen: string): Page {
  return questionPage(viewer, {
    ...about(path, seen),
    title: "Purge the old versions?",
    consequence: seen
      ? "Every version but the current one is deleted for good. Do this when an old passphrase has leaked."
      : "The document was removed, so all of its versions are deleted for good, and it cannot be restored.",
    action: link("/purge", { path }),
    submitLabel: "Purge",
  });
}
