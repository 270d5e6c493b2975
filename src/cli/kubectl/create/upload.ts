/** Puts the document on the server and its credentials in the cluster, for `create`. */
import { randomBytes } from "node:crypto";
import { documentPath } from "../../../occson/address.ts";
import { encrypt } from "../../../occson/cipher.ts";
import type { StoreClient } from "../../../occson/store-client.ts";
import { fitToEncrypt } from "../../credentials.ts";
import { isMissing, withClient } from "../../document/connection.ts";
import { tryOpening } from "../../document/opening.ts";
import type { ReleaseFlags } from "../../release/flags.ts";
import { discardToken, type Server, withServer, withWriteToken } from "../../release/server.ts";
import type { Cluster } from "../cluster.ts";
import { type Credentials, credentialsOf } from "../credentials.ts";
import { createSecret, readSecret } from "../secrets.ts";
import type { Draft } from "./draft.ts";

export interface UploadFlags extends ReleaseFlags {
  workspace?: string;
  force?: boolean;
}

export async function upload(cluster: Cluster, draft: Draft, flags: UploadFlags): Promise<void> {
  const kept = (await readSecret(cluster, draft.credentials)) && (await credentialsOf(cluster, draft.resource.spec));
  const passphrase = choosePassphrase(draft, kept, flags.passphrase);

  await withServer(cluster, flags, async (server) => {
    /** The passphrase is stored first, so that no document is ever under one that was lost. */
    const save = (accessToken: string, storeCredentials: () => Promise<void>): Promise<void> =>
      withClient({ ...server.connection, accessToken }, async (client) => {
        const found = await compare(client, draft, passphrase, flags);
        if (!kept) await storeCredentials();
        if (!kept && flags.passphrase === undefined)
          console.log(
            "The passphrase was generated, and is nowhere else. Back it up: nothing opens the document without it.",
          );
        if (found === "same") return console.log(`${draft.address} already has that content.`);
        const content = await encrypt(draft.plaintext, passphrase);
        await client.uploadEncrypted(draft.address, content, { force: found === "other" });
        console.log(`Encrypted and uploaded ${draft.address}.`);
      });
    const store = async (token: string, what: string): Promise<void> => {
      await createSecret(
        cluster,
        { name: draft.credentials, labels: draft.resource.metadata.labels },
        { token, passphrase },
      );
      console.log(`Made Secret ${draft.credentials}, with the passphrase and ${what}.`);
    };

    const { pod } = server;
    const given = flags.accessToken || (pod ? undefined : kept?.token);
    if (given) return save(given, () => store(given, "your token, which you can replace with one that only reads"));
    if (!pod)
      throw new Error(
        `${new URL(server.connection.apiUrl).origin} is not the chart's store, so it needs a token that may write. Set OCCSON_ACCESS_TOKEN.`,
      );
    const workspace = await chooseWorkspace(server, kept, flags.workspace, cluster.namespace);
    await withWriteToken(pod, workspace, (writer) =>
      save(writer, async () => {
        const label = `${cluster.namespace}/${draft.resource.metadata.name}`.slice(0, 100);
        const reader = await pod.createToken(workspace, "read", label);
        await store(reader, `a token that reads the workspace ${workspace}`).catch(async (error: unknown) => {
          // The Secret may have been made although its answer was lost.
          if (!(await readSecret(cluster, draft.credentials).catch(() => true))) await discardToken(pod, reader);
          throw error;
        });
      }),
    );
  });
}

function choosePassphrase({ credentials }: Draft, kept: Credentials | undefined, given: string | undefined): string {
  if (given === undefined) return kept?.passphrase ?? randomBytes(24).toString("base64url");
  if (kept && kept.passphrase !== given)
    throw new Error(
      `Secret ${credentials} holds another passphrase. Give none to use that one, or choose another name.`,
    );
  // The controller drops both from a Secret's value, and would then derive another key.
  if (/^\uFEFF|[\r\n]$/.test(given))
    throw new Error("The passphrase starts with a byte-order mark or ends in a line end. Remove that.");
  return fitToEncrypt(given);
}

async function chooseWorkspace(
  { connection }: Server,
  kept: Credentials | undefined,
  given: string | undefined,
  namespace: string,
): Promise<string> {
  if (!kept) return given ?? namespace;
  const own = await withClient({ ...connection, accessToken: kept.token }, (client) => client.workspace());
  if ((given ?? own) !== own) throw new Error(`The token that the cluster holds already is for the workspace ${own}.`);
  return own;
}

/** What the server holds at the address. Other content is refused without `force`. */
async function compare(
  client: StoreClient,
  { address, plaintext }: Draft,
  passphrase: string,
  flags: UploadFlags,
): Promise<"nothing" | "same" | "other"> {
  const encrypted = await client.downloadEncrypted(address).catch((error: unknown) => {
    if (!isMissing(error)) throw error;
  });
  if (encrypted === undefined) return "nothing";
  if ((await tryOpening(encrypted, passphrase, flags))?.plaintext.equals(plaintext)) return "same";
  if (flags.force) return "other";
  throw new Error(
    `${documentPath(address)} exists, with other content or under another passphrase. Choose another --path, or replace it with --force.`,
  );
}
