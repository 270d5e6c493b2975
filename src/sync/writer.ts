import type { Content } from "../api/content.ts";
import { targetName } from "../api/resource.ts";
import type { Client } from "../kube/client.ts";
import { type ApiError, hasStatus } from "../kube/errors.ts";
import { keyOf, pathOf, SECRETS } from "../kube/objects.ts";
import { secretBody } from "./body.ts";
import { checkWritable, type Facts } from "./conflicts.ts";
import type { Known } from "./known.ts";
import { type LiveSecret, liveSecret, type RawSecret } from "./live-secret.ts";
import { confirmAlive } from "./ownership.ts";
import { Refused } from "./refused.ts";
import { planRevision, type RevisionContext, type Wanted } from "./revision.ts";
import type { SecretCache } from "./secret-cache.ts";

export interface WriterContext extends RevisionContext {
  client: Client;
  secrets: SecretCache;
}

export interface Written {
  served: Known & { content: Content };
  /** What happened to the data. */
  effect: "none" | "changed" | "repaired";
}

/** Brings the Secret to `wanted` in one write, which carries the data, its revision and the restarts that it calls for. */
export async function writeSecret(context: WriterContext, facts: Facts, wanted: Wanted): Promise<Written> {
  const { resource, live, known } = facts;
  const { content } = wanted;
  const secretName = targetName(resource);
  checkWritable(facts, content);
  const { record, changed, keepOld } = await planRevision(context, facts, wanted);
  const body = secretBody(facts, record, content);

  const client =
    changed && (known || live) ? context.client.within(context.clock, CENSUS_LIFE_MS, "a write") : context.client;
  const { namespace } = resource;
  const send = async (object: object): Promise<LiveSecret> => {
    const raw = live
      ? client.patch<RawSecret>(pathOf(SECRETS, namespace, secretName), object)
      : client.create<RawSecret>(pathOf(SECRETS, namespace), object);
    return liveSecret(await raw, content);
  };

  let secretUID = live && known?.secretUID === live.uid ? live.uid : undefined;
  try {
    await keepOld();
    if (live && body?.metadata.ownerReferences?.some(({ uid }) => uid === resource.uid))
      await confirmAlive(context.client, resource);
    const written =
      body && (await context.secrets.write(keyOf(resource), { namespace, name: secretName }, () => send(body)));
    if (!live) secretUID = written?.uid;
  } catch (error) {
    throw hasStatus(error, 400, 403, 413, 422) ? refusal(error) : error;
  }
  const repaired = body?.data && known?.secretName === secretName;
  return {
    served: { secretName, secretUID, record, content },
    effect: changed ? "changed" : repaired ? "repaired" : "none",
  };
}

/** A workload made between the census and the write is on no list. Within this time, its pods start after the write anyway. */
const CENSUS_LIFE_MS = 1000;

/** Admission webhooks may quote the Secret, so only the code and the fields are passed on. */
function refusal({ status, causes }: ApiError): Refused {
  if (status === 413 || causes.some(({ reason }) => reason === "FieldValueTooLong")) {
    return new Refused(
      "TooLarge",
      "The Secret would pass Kubernetes' limit of 1 MiB of data or 256 KiB of annotations. Split it in two.",
    );
  }
  const fields = [
    ...new Set(causes.flatMap(({ field }) => (field && /^(data|type|metadata)\b/.exec(field)?.[0]) ?? [])),
  ];
  const remedy =
    status === 403
      ? "Check the controller's rights, the namespace's quota and admission policies."
      : "Check target.type, the labels and annotations, and admission policies.";
  return new Refused(
    "InvalidSecret",
    `The API server refused the Secret with ${status}${fields.length > 0 ? ` for its ${fields.join(" and ")}` : ""}. ${remedy}`,
  );
}
