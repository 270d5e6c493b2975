import { html } from "hono/html";
import type { ListedDocument } from "../../occson/store-types.ts";
import { allows } from "../../server/tables/tokens.ts";
import { plural } from "../plural.ts";
import { link } from "../protocol.ts";
import type { Html, Page, Viewer } from "./layout.ts";
import { pathText, problemNotice, size, table, when } from "./parts.ts";

export interface Listing {
  documents: ListedDocument[];
  search: string;
  removed: boolean;
  total: number;
  page: number;
  pages: number;
}

export function documentsPage(viewer: Viewer, listing: Listing): Page {
  const { documents, search, removed } = listing;
  const [title, route] = removed ? ["Removed documents", "/removed"] : ["Documents", "/"];
  const rows = documents.map((document) => documentRow(viewer, document));
  const actions = html`
    <div class="row">
      <a class="button" href="${removed ? "/" : "/removed"}">${removed ? "Current documents" : "Removed"}</a>
      <a class="button primary" href="/new">New document</a>
    </div>`;
  const nothing = search ? "No path contains that text." : "No removed document has versions to restore.";
  const body = html`
    <div class="heading"><h1>${title}</h1>${allows(viewer.grant, "write") && actions}</div>
    <form class="search" role="search" action="${route}">
      <input type="search" name="q" value="${search}" aria-label="Search by path" placeholder="Search by path">
      <button>Search</button>
    </form>
    ${rows.length > 0 ? [table(["Path", "Version", "Size", "Saved"], rows), pager(route, listing)] : html`<p class="empty">${nothing}</p>`}`;
  return { title, section: "Documents", body };
}

function documentRow(viewer: Viewer, { path, state, version, bytes, updated_at }: ListedDocument): Html {
  return html`
    <tr>
      <th scope="row">
        <a href="${link(state === "removed" ? "/versions" : "/edit", { path })}">${pathText(path)}</a>
        ${state === "disabled" && html`<span class="badge warning">disabled</span>`}
      </th>
      <td data-label="Version">${version}</td>
      <td>${size(bytes)}</td>
      <td>${when(updated_at, viewer)}</td>
    </tr>`;
}

function pager(route: string, { search, total, page, pages }: Listing): Html {
  const step = (to: number, label: string): Html | false =>
    to >= 1 && to <= pages && html`<a class="button" href="${link(route, { q: search, page: to })}">${label}</a>`;
  return html`
    <nav class="pager" aria-label="Pages">
      <span>${plural(total, "document")}${pages > 1 && `, page ${page} of ${pages}`}</span>
      ${step(page - 1, "Previous")} ${step(page + 1, "Next")}
    </nav>`;
}

export function welcomePage({ grant }: Viewer, hasRemoved: boolean): Page {
  const start = allows(grant, "write")
    ? html`<a class="button primary" href="/new">New document</a>`
    : html`<p>Your token may only read, so ask someone who may write.</p>`;
  const manage = (href: string, label: string): Html | false =>
    allows(grant, "admin") && html`<a class="button" href="${href}">${label}</a>`;
  const body = html`
    <div class="heading">
      <h1>This workspace has no documents yet</h1>
      ${hasRemoved && html`<a class="button quiet" href="/removed">Removed</a>`}
    </div>
    <p class="lead">Three steps take a secret from here to your pods.</p>
    <ol class="steps">
      <li>
        <h2>Write a document</h2>
        <p>Type or upload a <code>.env</code> or any other file. Your browser encrypts it, and the store never sees the passphrase.</p>
        ${start}
      </li>
      <li>
        <h2>Let the cluster read it</h2>
        <p>Give the operator a token that may only read. Each document has an OccsonDocument that is ready to apply.</p>
        ${manage("/tokens", "Make a token")}
      </li>
      <li>
        <h2>Have changes arrive at once</h2>
        <p>A webhook tells the operator of each save. Without one, it looks every five minutes.</p>
        ${manage("/webhooks", "Add a webhook")}
      </li>
    </ol>`;
  return { title: "Documents", section: "Documents", body };
}

export function newDocumentPage(typed: string, problem?: string): Page {
  const body = html`
    <form class="card stack" action="/new">
      <h1>New document</h1>
      ${problemNotice(problem)}
      <div class="field">
        <label for="path">Path</label>
        <input id="path" name="path" class="mono" value="${typed}" placeholder="shop/production.env" maxlength="1024"
          aria-describedby="path-hint" autocapitalize="off" spellcheck="false" required autofocus>
        <p class="hint" id="path-hint">A name that ends in <code>.env</code> gives a table of keys. The path is not encrypted.</p>
      </div>
      <div class="row"><button class="primary">Continue</button><a class="button" href="/">Cancel</a></div>
    </form>`;
  return { title: "New document", section: "Documents", body };
}
