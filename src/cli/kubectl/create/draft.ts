/** Works out the document and the resource that `create` will make, and checks them as the controller would. */
import { isUtf8 } from "node:buffer";
import { basename } from "node:path";
import { formatOf } from "../../../api/defaults.ts";
import { ANNOTATIONS, API_VERSION, KIND } from "../../../api/names.ts";
import { Failure } from "../../../api/reasons.ts";
import type { Format, Source, Spec, Target } from "../../../api/types.ts";
import { describeWarning } from "../../../api/warnings.ts";
import type { ObjectName } from "../../../kube/objects.ts";
import { MAX_REPLY_BYTES } from "../../../occson/reply.ts";
import { setEntry } from "../../../render/edit/dotenv.ts";
import { render } from "../../../render/index.ts";
import { readInput } from "../../input.ts";
import { warn } from "../../plaintext.ts";
import type { Cluster } from "../cluster.ts";
import { readSecret, type Secret } from "../secrets.ts";

export interface DraftFlags {
  path?: string;
  format?: Format;
  encoding?: string;
  label?: Record<string, string>;
  dryRun?: unknown;
}

export interface Draft {
  resource: {
    apiVersion: string;
    kind: string;
    metadata: ObjectName & { labels?: Record<string, string> };
    spec: Spec;
  };
  address: string;
  plaintext: Buffer;
  /** The name of the Secret that holds the token and the passphrase. */
  credentials: string;
  /** The Secret that the resource takes over. */
  adopted?: Secret;
}

type Entries = [key: string, value: string][];

/** A .env comes first, because `set` and `unset` work on it. JSON holds the values that it cannot. */
const WRITERS: [file: string, format: Format, write: (entries: Entries) => string][] = [
  [".env", "dotenv", (entries) => entries.map(([key, value]) => setEntry("", key, value)).join("")],
  ["secret.json", "json", (entries) => `${JSON.stringify(Object.fromEntries(entries), null, 2)}\n`],
];

export async function draftFromFile(resource: ObjectName, file: string, flags: DraftFlags): Promise<Draft> {
  const plaintext = await readInput(file, MAX_REPLY_BYTES);
  if (plaintext.length > MAX_REPLY_BYTES) throw new Error(`${file} is too large: a Secret holds 1 MiB.`);
  // Standard input has no name, and a shell's <(…) has only a number.
  const fileName = file === "-" || /^\/(dev|proc)\//.test(file) ? ".env" : basename(file);
  const format = flags.format ?? formatOf<Format>({ path: fileName });
  const draft = draftOf(resource, { fileName, format, plaintext }, flags);
  const { warnings } = await render(draft.resource.spec, [plaintext]).catch((error: Error) => {
    throw new Error(`The controller would refuse ${file}, so nothing was uploaded. ${error.message}`);
  });
  // Otherwise the status brings them.
  if (flags.dryRun) for (const warning of warnings) warn(describeWarning(warning));
  return draft;
}

export async function draftFromSecret(cluster: Cluster, name: string, from: string, flags: DraftFlags): Promise<Draft> {
  const secret = await readSecret(cluster, from);
  if (!secret) throw new Error(`There is no Secret ${from} in the namespace ${cluster.namespace}.`);
  const adopted = from === name ? checkAdoptable(secret) : undefined;
  // The Secret was there before the resource, so it outlives it too.
  const target: Target = {
    ...(secret.type !== "Opaque" && { type: secret.type }),
    ...(adopted && { creationPolicy: "Orphan" }),
  };
  const entries = entriesOf(secret);
  let cause = "";
  for (const [fileName, format, write] of WRITERS) {
    try {
      const plaintext = Buffer.from(write(entries));
      const draft = draftOf({ namespace: cluster.namespace, name }, { fileName, format, plaintext, target }, flags);
      const { data } = await render(draft.resource.spec, [plaintext]);
      const same = entries.every(([key, value]) => data.get(key)?.equals(Buffer.from(value)));
      if (same && data.size === entries.length) return { ...draft, adopted };
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      cause = error.message;
    }
  }
  throw new Error(
    `No document gives back the data of Secret ${from} exactly, so nothing was uploaded. ${cause}`.trim(),
  );
}

function checkAdoptable(secret: Secret): Secret {
  const { name, annotations, ownerReferences: [owner] = [] } = secret.metadata;
  const refuse = (problem: string): Error =>
    new Error(`Secret ${name} ${problem}, so it cannot be taken over. Give the resource another name to copy it.`);
  const managers = annotations?.[ANNOTATIONS.managedBy] ?? name;
  if (owner) throw refuse(`belongs to ${owner.kind} ${owner.name}`);
  if (managers !== name) throw refuse("is written by another resource");
  if (secret.immutable) throw refuse("is immutable");
  return secret;
}

function entriesOf({ metadata: { name }, data = {} }: Secret): Entries {
  if (Object.keys(data).length === 0) throw new Error(`Secret ${name} has no keys.`);
  return Object.entries(data).map(([key, encoded]) => {
    const bytes = Buffer.from(encoded, "base64");
    if (isUtf8(bytes)) return [key, bytes.toString()];
    throw new Error(
      `The key ${key} of Secret ${name} is not text. It needs a document of its own, with the format binary: see "cp --binary".`,
    );
  });
}

function draftOf(
  { namespace, name }: ObjectName,
  {
    fileName,
    format,
    plaintext,
    target = {},
  }: { fileName: string; format: Format; plaintext: Buffer; target?: Target },
  { path, encoding, label: labels }: DraftFlags,
): Draft {
  if (path !== undefined && /^https?:/i.test(path))
    throw new Error("--path takes occson://PATH. The server is the controller's own, or that of --api-url.");
  const address = path ?? `occson://${[namespace, name, fileName].map(encodeURIComponent).join("/")}`;
  const source: Source = { path: address, ...(format !== formatOf({ path: address }) && { format }), encoding };
  const credentials = `${name}-occson`;
  const spec: Spec = {
    accessTokenRef: { name: credentials },
    passphraseRef: { name: credentials },
    sources: [source],
    ...(Object.keys(target).length > 0 && { target }),
    rollout: { auto: true },
  };
  const resource = { apiVersion: API_VERSION, kind: KIND, metadata: { name, namespace, labels }, spec };
  return { resource, address, plaintext, credentials };
}
