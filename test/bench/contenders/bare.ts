/** Starts the script that shows how fast the API server lets any controller be. */
import { join } from "node:path";
import { PASSPHRASE } from "../../support/occson.ts";
import { freePort } from "../../support/ports.ts";
import { AUTHORIZATION } from "../store.ts";
import { occsonSide, pushByWebhook } from "./occson.ts";

export const bare = () => ({
  ...occsonSide,
  name: "bare",
  async launch({ cluster: { server, ca, token }, store }) {
    const port = await freePort();
    const settings = { server, ca, token, port, store: store.url, storeAuth: AUTHORIZATION, passphrase: PASSPHRASE };
    return {
      file: process.execPath,
      args: [join(import.meta.dirname, "bare-script.js")],
      env: { SETTINGS: JSON.stringify(settings) },
      push: pushByWebhook(`127.0.0.1:${port}`),
    };
  },
});
