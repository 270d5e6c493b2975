/** Pages that say one thing or ask one question. */
import { html } from "hono/html";
import type { Html, Page, Viewer } from "./layout.ts";
import { postForm } from "./parts.ts";

const TITLES = new Map([
  [403, "Not allowed"],
  [404, "Not found"],
]);

export function problemPage(status: number, message: string): Page {
  const title = TITLES.get(status) ?? "That did not work";
  const body = html`
    <section class="card stack">
      <h1>${title}</h1>
      <p>${message}</p>
      <div class="row"><a class="button" href="/">Go to the documents</a></div>
    </section>`;
  return { title, body };
}

export interface Question {
  title: string;
  section: Page["section"];
  /** What the question is about. */
  subject: Html;
  consequence: string;
  action: string;
  /** The tag of the content that the answer applies to. */
  seen?: string;
  submitLabel: string;
  danger?: boolean;
  back: string;
}

export function questionPage(viewer: Viewer, question: Question): Page {
  const { title, section, subject, consequence, action, seen, submitLabel, danger = true, back } = question;
  const fields = html`
    <h1>${title}</h1>
    <p class="subject">${subject}</p>
    <p>${consequence}</p>
    ${seen && html`<input type="hidden" name="seen" value="${seen}">`}
    <div class="row">
      <button class="${danger ? "danger" : "primary"}">${submitLabel}</button>
      <a class="button" href="${back}">Cancel</a>
    </div>`;
  return { title, section, body: html`<section class="card">${postForm(viewer, action, fields)}</section>` };
}
