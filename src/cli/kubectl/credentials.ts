import { isUtf8 } from "node:buffer";
import { packContent } from "../../api/content.ts";
import type { Spec } from "../../api/types.ts";
import { readCredentials } from "../../source/credentials.ts";
import type { Cluster } from "./cluster.ts";
import { readSecret } from "./secrets.ts";

export interface Credentials {
  token: string;
  passphrase: string;
  salt?: string;
}

/** The credentials of a spec's first source, read by the controller's own rules. */
export async function credentialsOf(cluster: Cluster, spec: Spec): Promise<Credentials> {
  const read = async (_namespace: string, name: string) => {
    const secret = await readSecret(cluster, name);
    return secret ? { content: packContent(Object.entries(secret.data ?? {})) } : null;
  };
  const [found] = await readCredentials({ read }, { namespace: cluster.namespace, spec });
  if (!found) throw new Error("The resource has no source.");
  return { token: found.token, passphrase: asText(found.passphrase), salt: found.salt && asText(found.salt) };
}

function asText(latin1: string): string {
  const bytes = Buffer.from(latin1, "latin1");
  if (!isUtf8(bytes)) throw new Error("The resource's passphrase or salt is not UTF-8 text, which commands need.");
  return bytes.toString();
}
