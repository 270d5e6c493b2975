/** Pieces that several pages have. */
import { html } from "hono/html";
import { allows } from "../../server/tables/tokens.ts";
import { plural } from "../plural.ts";
import { link } from "../protocol.ts";
import type { Html, Viewer } from "./layout.ts";

const UNITS = [
  ["day", 86_400_000],
  ["hour", 3_600_000],
  ["minute", 60_000],
] as const;

/** A page without a script cannot know the reader's time zone, so recent times are relative and others are in UTC. */
export function when(time: string, { now }: Viewer): Html {
  const age = now.getTime() - Date.parse(time);
  const [unit, length] = UNITS.find(([, ms]) => age >= ms) ?? [];
  const recent = unit && length ? `${plural(Math.floor(age / length), unit)} ago` : "just now";
  const text = age > 30 * UNITS[0][1] ? time.slice(0, 10) : recent;
  return html`<time datetime="${time}" title="${inUtc(time)}">${text}</time>`;
}

export const inUtc = (time: string): string => `${time.slice(0, 10)} ${time.slice(11, 19)} UTC`;

/** The store knows only the ciphertext's length, and base64 makes that a third more than the file's. */
export function size(encryptedBytes: number): string {
  const kibibytes = (encryptedBytes * 0.75) / 1024;
  return kibibytes < 1000 ? `${Math.max(0.1, kibibytes).toFixed(1)} KiB` : `${(kibibytes / 1024).toFixed(1)} MiB`;
}

/** Labels need not differ, so the start of the token's ID goes with them. */
export function author({ token_label, token_id }: { token_label: string; token_id: string | null }): Html {
  return html`<bdi>${token_label}</bdi> ${token_id && html`<span class="id">${token_id.slice(0, 8)}</span>`}`;
}

export function pathText(path: string): Html {
  const cut = path.lastIndexOf("/") + 1;
  return html`<bdi class="path"><span>${path.slice(1, cut)}</span>${path.slice(cut)}</bdi>`;
}

export function table(headings: readonly string[], rows: readonly Html[]): Html {
  const head = headings.map((heading) => html`<th scope="col">${heading}</th>`);
  return html`<div class="panel"><table><thead><tr>${head}</tr></thead><tbody>${rows}</tbody></table></div>`;
}

export const problemNotice = (problem: string | undefined): Html =>
  html`${problem && html`<div class="notice bad" role="alert">${problem}</div>`}`;

export function postForm({ csrf }: Viewer, action: string, fields: Html): Html {
  return html`<form class="stack" method="post" action="${action}"><input type="hidden" name="csrf" value="${csrf}">${fields}</form>`;
}

export const postButton = (viewer: Viewer, action: string, label: string): Html =>
  postForm(viewer, action, html`<button>${label}</button>`);

const DOCUMENT_TABS = [
  { name: "Content", route: "/edit", needs: "read" },
  { name: "Versions", route: "/versions", needs: "write" },
  { name: "Activity", route: "/activity", needs: "write" },
  { name: "Kubernetes", route: "/kubernetes", needs: "read" },
] as const;

export function documentHeading(
  { grant }: Viewer,
  path: string,
  current: (typeof DOCUMENT_TABS)[number]["name"],
): Html {
  const tabs = DOCUMENT_TABS.filter(({ needs }) => allows(grant, needs)).map(
    ({ name, route }) =>
      html`<a href="${link(route, { path })}" aria-current="${String(name === current)}">${name}</a>`,
  );
  return html`<h1>${pathText(path)}</h1><nav class="tabs" aria-label="Document">${tabs}</nav>`;
}
