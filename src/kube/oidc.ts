/**
 * The `oidc` auth provider. client-node's cannot refresh a token: it fails on the issuer's URL, sends no client secret,
 * and would not save a new refresh token, without which kubectl's own login ends.
 */
import { access, constants } from "node:fs/promises";
import { HttpClient } from "../http/client.ts";
import type { ProxyChooser } from "../http/proxy.ts";
import { parseObject } from "./exchange.ts";
import type { Plugin } from "./exec-plugin.ts";
import { fieldsOf, pem, readConfig, writeConfig } from "./kubeconfig-file.ts";

type Settings = Partial<Record<string, string>>;

/** As in kubectl, a token is not used in its last seconds. */
const MARGIN_MS = 10_000;

export function oidcProvider(
  user: { name: string; file: string },
  proxyFor: ProxyChooser,
  systemCa: () => string,
): Plugin {
  // The file is read each time, because kubectl may have refreshed the tokens meanwhile.
  const read = async () => {
    const config = (await readConfig(user.file)) ?? {};
    const provider = fieldsOf(config, "user", user.name)["auth-provider"] as { config?: Settings } | undefined;
    return { config, settings: provider?.config ?? {} };
  };
  return async () => {
    const { settings } = await read();
    if (expiryOf(settings["id-token"]) > Date.now() + MARGIN_MS) return { token: settings["id-token"] };
    if (!settings["refresh-token"]) throw new Error("the oidc token has expired, and there is no refresh-token");
    await access(user.file, constants.W_OK).catch(() => {
      throw new Error(`the oidc token has expired, and a new one could not be saved in ${user.file}`);
    });
    const ca = await pem(settings["idp-certificate-authority-data"], settings["idp-certificate-authority"]);
    const http = new HttpClient(proxyFor, { ca: ca ?? systemCa() });
    const tokens = await refresh(http, settings)
      .catch((error: Error) => Promise.reject(new Error(`the oidc token could not be refreshed (${error.message})`)))
      .finally(() => http.close());
    const latest = await read();
    Object.assign(latest.settings, tokens);
    await writeConfig(user.file, latest.config);
    return { token: tokens["id-token"] };
  };
}

function expiryOf(jwt = ""): number {
  const claims = parseObject(Buffer.from(jwt.split(".")[1] ?? "", "base64url").toString()) as
    | { exp?: number }
    | undefined;
  return Number(claims?.exp) * 1000;
}

async function refresh(http: HttpClient, settings: Settings): Promise<Settings> {
  const ask = async (url = "", form?: Record<string, string>, login = {}): Promise<Settings> => {
    const chunks: Buffer[] = [];
    const { statusCode } = await http.send(new URL(url), {
      method: form ? "POST" : "GET",
      headers: { accept: "application/json", "content-type": "application/x-www-form-urlencoded", ...login },
      body: form && String(new URLSearchParams(form)),
      timeoutMs: 30_000,
      onData: (chunk) => chunks.push(chunk),
    });
    if (statusCode !== 200) throw new Error(`its issuer answered HTTP ${statusCode}`);
    return parseObject(Buffer.concat(chunks).toString()) ?? {};
  };
  const { "client-id": id = "", "client-secret": secret = "", "refresh-token": old = "" } = settings;
  const issuer = settings["idp-issuer-url"]?.replace(/\/$/, "");
  const { token_endpoint: endpoint } = await ask(`${issuer}/.well-known/openid-configuration`);
  const grant = { grant_type: "refresh_token", refresh_token: old };
  // Issuers differ in where they want the client's name and secret, so kubectl tries both places.
  const authorization = `Basic ${btoa(`${encodeURIComponent(id)}:${encodeURIComponent(secret)}`)}`;
  const answer = await ask(endpoint, grant, { authorization }).catch(() =>
    ask(endpoint, { ...grant, client_id: id, ...(secret && { client_secret: secret }) }),
  );
  if (!answer.id_token) throw new Error("its issuer gave no id_token");
  return { "id-token": answer.id_token, "refresh-token": answer.refresh_token || old };
}
