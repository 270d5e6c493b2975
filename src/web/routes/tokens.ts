import { Refusal } from "../../server/request.ts";
import {
  ACCESS_LEVELS,
  createToken,
  listTokens,
  removeToken,
  setTokenDisabled,
  type TokenSummary,
} from "../../server/tables/tokens.ts";
import { removeTokenPage, type TokenForm, tokensPage } from "../pages/tokens.ts";
import { inputProblem, type Reply, type Route, type Visit, type WebContext } from "../route.ts";

export const TOKEN_ROUTES: Route[] = [
  { method: "get", path: "/tokens", needs: "admin", run: (visit, context) => show(visit, context) },
  { method: "post", path: "/tokens", needs: "admin", run: create },
  {
    method: "post",
    path: "/token/disable",
    needs: "admin",
    run: (visit, context) => setDisabled(visit, context, true),
  },
  {
    method: "post",
    path: "/token/enable",
    needs: "admin",
    run: (visit, context) => setDisabled(visit, context, false),
  },
  { method: "get", path: "/token/remove", needs: "admin", run: askRemove },
  { method: "post", path: "/token/remove", needs: "admin", run: remove },
];

function show(visit: Visit, { db }: WebContext, refused?: TokenForm): Reply {
  return { status: refused && 400, page: tokensPage(visit, listTokens(db, visit.grant.workspaceId), refused) };
}

function create(visit: Visit, context: WebContext): Reply {
  const label = visit.field("label").trim();
  const access = ACCESS_LEVELS.find((level) => level === visit.field("access"));
  if (!label || !access)
    return show(visit, context, { label, access, problem: "A token needs a label and an access level." });
  try {
    const secret = createToken(context.db, { workspaceId: visit.grant.workspaceId, access, label }, visit.actor);
    return done("Copy the new token now. The store keeps only its hash, and cannot show it again.", secret);
  } catch (error) {
    return show(visit, context, { label, access, problem: inputProblem(error) });
  }
}

/** An admin who shut out their own token might leave the workspace with nobody to let anyone in. */
function otherToken({ grant, query }: Visit, { db }: WebContext): TokenSummary {
  const token = listTokens(db, grant.workspaceId).find(({ id }) => id === query("id"));
  if (!token) throw new Refusal(404, "There is no such token.");
  if (token.id === grant.tokenId)
    throw new Refusal(409, "You are signed in with this token. Make another admin token, and sign in with that first.");
  return token;
}

function setDisabled(visit: Visit, context: WebContext, disabled: boolean): Reply {
  setTokenDisabled(context.db, otherToken(visit, context).id, disabled, visit.actor);
  return done(disabled ? "The token is disabled, and its sessions have ended." : "The token is enabled.");
}

function askRemove(visit: Visit, context: WebContext): Reply {
  return { page: removeTokenPage(visit, otherToken(visit, context)) };
}

function remove(visit: Visit, context: WebContext): Reply {
  removeToken(context.db, otherToken(visit, context).id, visit.actor);
  return done("The token is removed.");
}

const done = (message: string, secret?: string): Reply => ({ redirect: "/tokens", flash: { message, secret } });
