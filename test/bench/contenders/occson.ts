/** What our controller and the bare script have in common: the resource, the encrypted documents and the webhook. */
import { randomUUID } from "node:crypto";
import { ourCrd } from "../../cluster/control-plane.ts";
import { PASSPHRASE, seal, sendWebhook, TOKEN } from "../../support/occson.ts";
import { pathOfDocument } from "../documents.ts";

export const WEBHOOK_SECRET = randomUUID();
const WORKSPACE = randomUUID();

export const occsonSide = {
  apiVersion: "secrets.occson.com/v1alpha1",
  kind: "OccsonDocument",
  crds: () => [ourCrd()],
  encode(path, entries) {
    const lines = Object.entries(entries).map(([key, value]) => `${key}=${value}\n`);
    const now = new Date().toISOString();
    const record = { id: randomUUID(), path, workspace_id: WORKSPACE, created_at: now, updated_at: now };
    return JSON.stringify({ ...record, encrypted_content: seal(lines.join("")) });
  },
  prepare: ({ api }, namespace) =>
    api.create({
      kind: "Secret",
      metadata: { namespace, name: "occson" },
      stringData: { token: TOKEN, passphrase: PASSPHRASE },
    }),
  spec: ({ document }) => ({
    accessTokenRef: { name: "occson" },
    passphraseRef: { name: "occson" },
    sources: [{ path: pathOfDocument(document) }],
  }),
};

export const pushByWebhook =
  (address) =>
  async ({ document }) => {
    const status = await sendWebhook(`http://${address}/webhook`, WEBHOOK_SECRET, pathOfDocument(document));
    if (status !== 200) throw new Error(`The webhook was answered with ${status}.`);
  };
