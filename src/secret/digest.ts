import { createHash, createHmac, createSecretKey, type KeyObject, randomBytes } from "node:crypto";
import { type Content, unpackContent } from "../api/content.ts";
import { DIGEST_KEY_SECRET } from "../api/names.ts";
import type { Client } from "../kube/client.ts";
import { ApiError } from "../kube/errors.ts";
import { keyOf, type ObjectName, pathOf, SECRETS } from "../kube/objects.ts";
import type { RawSecret } from "./live-secret.ts";

/** Keyed digests of content, as `v1:<id of the key>:<HMAC>`. Bound to a resource, so two with equal content do not show it. */
export class Digester {
  readonly #key: KeyObject;
  readonly #prefix: string;

  constructor(key: Buffer) {
    this.#key = createSecretKey(key);
    this.#prefix = `v1:${this.#hmac("key id").slice(0, 8)}:`;
  }

  digest(resource: ObjectName, content: Content): string {
    return this.#prefix + this.#hmac(`digest\n${keyOf(resource)}\n${content}`);
  }

  /** A short digest, for the part of the content that one workload reads. */
  fingerprint(resource: ObjectName, content: Content): string {
    return this.#hmac(`fingerprint\n${keyOf(resource)}\n${content}`).slice(0, 12);
  }

  /** False for a digest made with a key that was since lost: it can be neither confirmed nor refuted. */
  canCheck(digest: string): boolean {
    return digest.startsWith(this.#prefix);
  }

  #hmac(text: string): string {
    return createHmac("sha256", this.#key).update(text).digest("base64url");
  }
}

/** A hash of the keys' names alone. It needs no key, so it still tells something where a digest cannot be checked. */
export function hashKeyNames(content: Content): string {
  return createHash("sha256")
    .update([...unpackContent(content).keys()].join("/"))
    .digest("base64url")
    .slice(0, 8);
}

/** Reads the key from the controller's namespace, or makes it. */
export async function loadDigester(client: Client, namespace: string): Promise<Digester> {
  const fresh = {
    metadata: { name: DIGEST_KEY_SECRET },
    immutable: true,
    data: { key: randomBytes(32).toString("base64") },
  };
  const stored = await client.getOrCreate<RawSecret>(pathOf(SECRETS, namespace), fresh);
  const key = Buffer.from(stored?.data?.key ?? "", "base64");
  if (key.length < 16)
    throw new ApiError(
      `Secret ${namespace}/${DIGEST_KEY_SECRET} has no usable "key": save whatever else it holds, then delete it, and a new one is made`,
    );
  return new Digester(key);
}
