import type { Content } from "../api/content.ts";
import { targetName } from "../api/resource.ts";
import type { Client } from "../kube/client.ts";
import type { Clock } from "../kube/clock.ts";
import { keyOf, pathOf, SECRETS } from "../kube/objects.ts";
import { type Alterations, alterations } from "./altered.ts";
import { secretBody } from "./body.ts";
import type { SecretCache } from "./cache.ts";
import { type LiveSecret, liveSecret, type RawSecret } from "./live-secret.ts";
import type { Applied, Observed } from "./observe.ts";
import { confirmAlive } from "./ownership.ts";
import type { Plan } from "./plan.ts";
import { asRefusal } from "./refused.ts";

export interface WriteContext {
  client: Client;
  clock: Clock;
  secrets: SecretCache;
}

export interface Written extends Alterations {
  applied: Applied & { content: Content };
  /** What happened to the data. */
  effect: "none" | "changed" | "repaired";
}

/** A workload made between the plan and the write is on no list. Within this time, its pods start after the write anyway. */
const PLAN_LIFE_MS = 1000;

/** Makes at most one write of the Secret, which carries the data, its revision and the restarts that it calls for. */
export async function writeSecret(context: WriteContext, observed: Observed, plan: Plan): Promise<Written> {
  const { resource, live, applied } = observed;
  const { content, record, changed } = plan;
  const [namespace, name] = [resource.namespace, targetName(resource)];
  const body = secretBody(observed, record, content);
  const client =
    plan.change?.writes && !plan.change.created
      ? context.client.within(context.clock, PLAN_LIFE_MS, "a write")
      : context.client;
  const send = async (object: object): Promise<LiveSecret> => {
    const raw = live
      ? client.patch<RawSecret>(pathOf(SECRETS, namespace, name), object)
      : client.create<RawSecret>(pathOf(SECRETS, namespace), object);
    return liveSecret(await raw.catch(asRefusal), content);
  };

  if (live && body?.metadata.ownerReferences?.some(({ uid }) => uid === resource.uid))
    await confirmAlive(context.client, resource).catch(asRefusal);
  const written = body && (await context.secrets.write(keyOf(resource), { namespace, name }, () => send(body)));
  const repaired = written && written.content !== live?.content && applied?.secretName === name;
  return {
    applied: { secretName: name, secretUID: (written ?? live)?.uid, record, content },
    effect: changed ? "changed" : repaired ? "repaired" : "none",
    ...(body && written && alterations(resource, body, content, written)),
  };
}
