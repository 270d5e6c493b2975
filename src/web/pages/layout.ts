/** What surrounds every page. The `html` tag escapes each value that it is given, and nothing here opts out of that. */
import { html } from "hono/html";
import { type Access, allows, type Grant } from "../../server/tables/tokens.ts";
import type { PageSettings } from "../protocol.ts";
import type { Flash } from "../sessions.ts";

export type Html = ReturnType<typeof html>;

/** Who looks at a page, and when. */
export interface Viewer {
  grant: Grant;
  csrf: string;
  now: Date;
}

export interface Page {
  title: string;
  section?: (typeof SECTIONS)[number]["name"];
  body: Html;
  /** Only a page that names a script may run one. */
  script?: { name: "edit-page" | "compare-page"; settings: Omit<PageSettings, "styleNonce"> };
}

export interface Frame {
  /** Where the style sheet and scripts lie. */
  assets: string;
  styleNonce: string;
  viewer?: Viewer;
  flash?: Flash;
}

const SECTIONS = [
  { name: "Documents", href: "/", needs: "read" },
  { name: "Activity", href: "/activity", needs: "write" },
  { name: "Tokens", href: "/tokens", needs: "admin" },
  { name: "Webhooks", href: "/webhooks", needs: "admin" },
] as const satisfies { name: string; href: string; needs: Access }[];

export function layout({ title, section, body, script }: Page, { assets, styleNonce, viewer, flash }: Frame): Html {
  return html`<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <meta name="color-scheme" content="light dark">
    <meta name="robots" content="noindex">
    <title>${title} · Occson store</title>
    <link rel="icon" href="${assets}/icon.svg">
    <link rel="stylesheet" href="${assets}/app.css">
    ${script && html`<script type="module" src="${assets}/${script.name}.js"></script>`}
  </head>
  <body>
    <header class="top">
      <a class="skip" href="#main">Skip to the content</a>
      <a class="brand" href="/">
        <img src="${assets}/icon.svg" alt="" width="24" height="24"><span>${viewer?.grant.workspace ?? "Occson store"}</span>
      </a>
      ${viewer && navigation(viewer.grant, section)}
    </header>
    <main id="main">
      ${flash && flashNotice(flash)}
      ${body}
      ${script && html`<div id="app" translate="no" data-settings="${JSON.stringify({ ...script.settings, styleNonce })}"></div>`}
    </main>
  </body>
</html>`;
}

function navigation(grant: Grant, current: Page["section"]): Html {
  const links = SECTIONS.filter(({ needs }) => allows(grant, needs)).map(
    ({ name, href }) => html`<a href="${href}" aria-current="${String(name === current)}">${name}</a>`,
  );
  return html`
    <nav aria-label="Workspace">${links}</nav>
    <form class="account" method="post" action="/sign-out">
      <span class="who">${grant.label}</span> <span class="badge">${grant.access}</span>
      <button class="quiet">Sign out</button>
    </form>`;
}

function flashNotice({ message, secret }: Flash): Html {
  return html`
    <div class="notice good" role="status">
      <p>${message}</p>
      ${secret && html`<code class="secret" translate="no">${secret}</code>`}
    </div>`;
}
