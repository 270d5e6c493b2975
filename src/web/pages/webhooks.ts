import { html } from "hono/html";
import type { DeliverySummary } from "../../server/tables/deliveries.ts";
import type { WebhookSummary } from "../../server/tables/webhooks.ts";
import { plural } from "../plural.ts";
import { link } from "../protocol.ts";
import type { Html, Page, Viewer } from "./layout.ts";
import { questionPage } from "./messages.ts";
import { pathText, postButton, postForm, problemNotice, table, when } from "./parts.ts";

/** What was typed into a form that was refused, and why. */
export interface WebhookForm {
  url: string;
  problem: string;
}

const SECRET_FIELD = html`
  <div class="field">
    <label for="secret">Signing secret</label>
    <input id="secret" name="secret" type="password" autocomplete="new-password" aria-describedby="secret-hint">
    <p class="hint" id="secret-hint">Leave it empty to have one generated, or enter the one that the receiver already has.</p>
  </div>`;

const stateBadge = (state: WebhookSummary["state"]): Html =>
  html`<span class="badge ${state === "enabled" ? "good" : "warning"}">${state}</span>`;

export function webhooksPage(
  viewer: Viewer,
  webhooks: WebhookSummary[],
  origins: readonly string[] | undefined,
  refused?: WebhookForm,
): Page {
  const rows = webhooks.map(
    ({ id, url, state, pending, created_at }) => html`
      <tr>
        <th scope="row"><a class="path" href="${link("/webhook", { id })}">${url}</a></th>
        <td>${stateBadge(state)}</td>
        <td data-label="Waiting">${pending}</td>
        <td>${when(created_at, viewer)}</td>
      </tr>`,
  );
  const fields = html`
    <h2>New webhook</h2>
    ${problemNotice(refused?.problem)}
    <div class="field">
      <label for="url">URL</label>
      <input id="url" name="url" type="url" class="mono" value="${refused?.url}" maxlength="2000" aria-describedby="url-hint" required>
      <p class="hint" id="url-hint">
        The operator listens at <code>/webhook</code> on its webhook Service.
        ${origins && `This store calls only ${origins.join(", ")}.`}
      </p>
    </div>
    ${SECRET_FIELD}
    <div class="row"><button class="primary">Add webhook</button></div>`;
  const nothing = html`<p class="empty">There is no webhook yet, so the operator notices a save only at its next poll.</p>`;
  const body = html`
    <h1>Webhooks</h1>
    ${rows.length > 0 ? table(["URL", "State", "Waiting events", "Added"], rows) : nothing}
    <section class="panel padded">${postForm(viewer, "/webhooks", fields)}</section>`;
  return { title: "Webhooks", section: "Webhooks", body };
}

export function webhookPage(
  viewer: Viewer,
  webhook: WebhookSummary,
  deliveries: DeliverySummary[],
  problem?: string,
): Page {
  const { id, url, state } = webhook;
  const [route, verb] = state === "enabled" ? ["/webhook/disable", "Disable"] : ["/webhook/enable", "Enable"];
  const rows = deliveries.map((delivery) => deliveryRow(viewer, id, delivery));
  const nothing = html`<p class="empty">Nothing has been sent yet. The next save will be.</p>`;
  const fields = html`
    <h2>Change the signing secret</h2>
    ${problemNotice(problem)}
    ${SECRET_FIELD}
    <div class="row"><button>Change secret</button></div>`;
  const body = html`
    <div class="heading">
      <h1>Webhook ${stateBadge(state)}</h1>
      <div class="row">
        ${postButton(viewer, link(route, { id }), verb)}
        <a class="button destructive" href="${link("/webhook/remove", { id })}">Remove</a>
      </div>
    </div>
    <p class="path">${url}</p>
    <h2>Recent deliveries</h2>
    ${rows.length > 0 ? table(["Document", "Event", "Result", "Last attempt", "Actions"], rows) : nothing}
    <section class="panel padded">${postForm(viewer, link("/webhook/secret", { id }), fields)}</section>`;
  return { title: "Webhook", section: "Webhooks", body };
}

const RESULTS = {
  pending: html`<span class="badge">waiting</span>`,
  delivered: html`<span class="badge good">delivered</span>`,
  failed: html`<span class="badge warning">will retry</span>`,
  abandoned: html`<span class="badge bad">given up</span>`,
};

function deliveryRow(viewer: Viewer, id: string, delivery: DeliverySummary): Html {
  const { path, event, result, cause, attempts, attempted_at } = delivery;
  const notes = [cause, attempts > 1 && plural(attempts, "attempt")].filter(Boolean).join(", ");
  return html`
    <tr>
      <th scope="row">${pathText(path)}</th>
      <td>${event}</td>
      <td>${RESULTS[result]} ${notes}</td>
      <td>${attempted_at && when(attempted_at, viewer)}</td>
      <td class="actions">${postButton(viewer, link("/webhook/resend", { id, delivery: delivery.id }), "Send again")}</td>
    </tr>`;
}

export function removeWebhookPage(viewer: Viewer, { id, url }: WebhookSummary): Page {
  return questionPage(viewer, {
    title: "Remove this webhook?",
    section: "Webhooks",
    subject: html`<span class="path">${url}</span>`,
    consequence: "The events that wait for it are dropped, and its signing secret is gone.",
    action: link("/webhook/remove", { id }),
    submitLabel: "Remove",
    back: link("/webhook", { id }),
  });
}
