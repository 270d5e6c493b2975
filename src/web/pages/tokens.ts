import { html } from "hono/html";
import { ACCESS_LEVELS, type Access, type TokenSummary } from "../../server/tables/tokens.ts";
import { link } from "../protocol.ts";
import type { Html, Page, Viewer } from "./layout.ts";
import { questionPage } from "./messages.ts";
import { author, postButton, postForm, problemNotice, table, when } from "./parts.ts";

/** What was typed into a form that was refused, and why. */
export interface TokenForm {
  label: string;
  access?: Access;
  problem: string;
}

const MEANINGS: Record<Access, string> = {
  read: "Reads current documents. Give this to a cluster.",
  write: "Also changes documents, and sees their versions.",
  admin: "Also manages tokens and webhooks.",
};

export function tokensPage(viewer: Viewer, tokens: TokenSummary[], refused?: TokenForm): Page {
  const levels = ACCESS_LEVELS.map(
    (level) => html`
      <label class="choice">
        <input type="radio" name="access" value="${level}" ${level === (refused?.access ?? "read") && "checked"}>
        <span><strong>${level}</strong> <span class="hint">${MEANINGS[level]}</span></span>
      </label>`,
  );
  const fields = html`
    <h2>New token</h2>
    ${problemNotice(refused?.problem)}
    <div class="field">
      <label for="label">Label</label>
      <input id="label" name="label" value="${refused?.label}" maxlength="100" aria-describedby="label-hint" autocomplete="off" required>
      <p class="hint" id="label-hint">Name the person or cluster that gets it. Its changes are recorded under this label.</p>
    </div>
    <fieldset><legend>Access</legend>${levels}</fieldset>
    <div class="row"><button class="primary">Make token</button></div>`;
  const rows = tokens.map((token) => tokenRow(viewer, token));
  const body = html`
    <h1>Tokens</h1>
    ${table(["Label", "Access", "Made", "Actions"], rows)}
    <section class="panel padded">${postForm(viewer, "/tokens", fields)}</section>`;
  return { title: "Tokens", section: "Tokens", body };
}

function tokenRow(viewer: Viewer, { id, label, access, state, created_at }: TokenSummary): Html {
  const [route, verb] = state === "enabled" ? ["/token/disable", "Disable"] : ["/token/enable", "Enable"];
  const actions = html`
    ${postButton(viewer, link(route, { id }), verb)}
    <a class="button destructive" href="${link("/token/remove", { id })}">Remove</a>`;
  return html`
    <tr>
      <th scope="row">
        ${author({ token_label: label, token_id: id })}
        ${state === "disabled" && html`<span class="badge warning">disabled</span>`}
      </th>
      <td>${access}</td>
      <td>${when(created_at, viewer)}</td>
      <td class="actions">${id === viewer.grant.tokenId ? html`<span class="badge good">your token</span>` : actions}</td>
    </tr>`;
}

export function removeTokenPage(viewer: Viewer, { id, label }: TokenSummary): Page {
  return questionPage(viewer, {
    title: "Remove this token?",
    section: "Tokens",
    subject: author({ token_label: label, token_id: id }),
    consequence: "Whoever uses it is refused from now on. Unlike disabling it, this cannot be undone.",
    action: link("/token/remove", { id }),
    submitLabel: "Remove",
    back: "/tokens",
  });
}
