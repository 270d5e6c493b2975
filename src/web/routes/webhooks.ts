import { Refusal } from "../../server/request.ts";
import { isAllowedReceiver } from "../../server/sender.ts";
import { listDeliveries, sendAgain } from "../../server/tables/deliveries.ts";
import {
  addWebhook,
  listWebhooks,
  removeWebhook,
  setWebhookDisabled,
  setWebhookSecret,
  type WebhookSummary,
} from "../../server/tables/webhooks.ts";
import { removeWebhookPage, type WebhookForm, webhookPage, webhooksPage } from "../pages/webhooks.ts";
import { link } from "../protocol.ts";
import { inputProblem, numberOf, type Reply, type Route, type Visit, type WebContext } from "../route.ts";
import type { Flash } from "../sessions.ts";

export const WEBHOOK_ROUTES: Route[] = [
  { method: "get", path: "/webhooks", needs: "admin", run: (visit, context) => showAll(visit, context) },
  { method: "post", path: "/webhooks", needs: "admin", run: add },
  { method: "get", path: "/webhook", needs: "admin", run: (visit, context) => show(visit, context) },
  {
    method: "post",
    path: "/webhook/disable",
    needs: "admin",
    run: (visit, context) => setDisabled(visit, context, true),
  },
  {
    method: "post",
    path: "/webhook/enable",
    needs: "admin",
    run: (visit, context) => setDisabled(visit, context, false),
  },
  { method: "post", path: "/webhook/secret", needs: "admin", run: changeSecret },
  { method: "post", path: "/webhook/resend", needs: "admin", run: resend },
  { method: "get", path: "/webhook/remove", needs: "admin", run: askRemove },
  { method: "post", path: "/webhook/remove", needs: "admin", run: remove },
];

function showAll(visit: Visit, { db, webhookOrigins }: WebContext, refused?: WebhookForm): Reply {
  const webhooks = listWebhooks(db, visit.grant.workspaceId);
  return { status: refused && 400, page: webhooksPage(visit, webhooks, webhookOrigins, refused) };
}

function add(visit: Visit, context: WebContext): Reply {
  const url = visit.field("url").trim();
  if (!isAllowedReceiver(url, context.webhookOrigins))
    return showAll(visit, context, { url, problem: "Whoever runs the store does not allow webhooks to that origin." });
  try {
    const secret = addWebhook(context.db, visit.grant.workspaceId, url, visit.actor, givenSecret(visit));
    return { redirect: "/webhooks", flash: withSecret("The webhook is added.", secret, visit) };
  } catch (error) {
    return showAll(visit, context, { url, problem: inputProblem(error) });
  }
}

const givenSecret = ({ field }: Visit): string | undefined => field("secret").trim() || undefined;

/** A secret that the person typed is not shown back. */
function withSecret(message: string, secret: string | undefined, visit: Visit): Flash {
  if (givenSecret(visit)) return { message };
  return { message: `${message} Copy its signing secret now, because it is not shown again.`, secret };
}

function webhookOf({ grant, query }: Visit, { db }: WebContext): WebhookSummary {
  const webhook = listWebhooks(db, grant.workspaceId).find(({ id }) => id === query("id"));
  if (!webhook) throw new Refusal(404, "There is no such webhook.");
  return webhook;
}

function show(visit: Visit, context: WebContext, problem?: string): Reply {
  const webhook = webhookOf(visit, context);
  const deliveries = listDeliveries(context.db, visit.grant.workspaceId, webhook.id);
  return { status: problem ? 400 : 200, page: webhookPage(visit, webhook, deliveries, problem) };
}

function setDisabled(visit: Visit, context: WebContext, disabled: boolean): Reply {
  const { id } = webhookOf(visit, context);
  setWebhookDisabled(context.db, id, disabled, visit.actor);
  return {
    redirect: link("/webhook", { id }),
    flash: { message: `The webhook is ${disabled ? "disabled" : "enabled"}.` },
  };
}

function changeSecret(visit: Visit, context: WebContext): Reply {
  const { id } = webhookOf(visit, context);
  try {
    const secret = setWebhookSecret(context.db, id, visit.actor, givenSecret(visit));
    return { redirect: link("/webhook", { id }), flash: withSecret("The webhook has a new secret.", secret, visit) };
  } catch (error) {
    return show(visit, context, inputProblem(error));
  }
}

function resend(visit: Visit, context: WebContext): Reply {
  const { id, state } = webhookOf(visit, context);
  if (!sendAgain(context.db, id, numberOf(visit, "delivery"), visit.actor))
    throw new Refusal(404, "That delivery is no longer kept.");
  context.onChange();
  const message = state === "enabled" ? "The event is queued." : "The event waits until the webhook is enabled.";
  return { redirect: link("/webhook", { id }), flash: { message } };
}

function askRemove(visit: Visit, context: WebContext): Reply {
  return { page: removeWebhookPage(visit, webhookOf(visit, context)) };
}

function remove(visit: Visit, context: WebContext): Reply {
  removeWebhook(context.db, webhookOf(visit, context).id, visit.actor);
  return { redirect: "/webhooks", flash: { message: "The webhook is removed." } };
}
