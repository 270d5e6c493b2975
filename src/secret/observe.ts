/** Gathers what is known of a resource's Secret from our memory, the Secret and the status. Any of them may be lost or edited. */
import { type Content, pickKeys } from "../api/content.ts";
import { ANNOTATIONS } from "../api/names.ts";
import { type RolloutRecord, readState, type SyncRecord } from "../api/records.ts";
import { type Resource, targetName } from "../api/resource.ts";
import type { Refusals } from "../api/types.ts";
import type { Digester } from "./digest.ts";
import type { History } from "./history.ts";
import type { LiveSecret } from "./live-secret.ts";

/** What a resource last wrote. */
export interface Applied {
  secretName: string;
  /** The Secret's UID, if we made it. */
  secretUID: string | undefined;
  record: SyncRecord;
  /** Undefined if the Secret was edited or deleted while we were away. */
  content: Content | undefined;
}

/** Everything that was read about a resource's target. */
export interface Observed {
  resource: Resource;
  live: LiveSecret | null;
  /** Every record on the live Secret, and this resource's own among them. */
  writers: SyncRecord[];
  liveRecord: SyncRecord | undefined;
  applied: Applied | undefined;
  /** The other resources with the same target. */
  rivals: Resource[];
}

/** `inMemory` is what this replica last wrote or observed. */
export async function observe(
  { digester, history }: { digester: Digester; history: History },
  { resource, live, rivals }: Pick<Observed, "resource" | "live" | "rivals">,
  inMemory: Applied | undefined,
): Promise<Observed> {
  const writers = readState(live?.annotations?.[ANNOTATIONS.state]);
  const liveRecord = writers.find((record) => record.resource === resource.name);
  const observed = { resource, live, writers, liveRecord, rivals, applied: inMemory };
  const applied = latest(observed);
  return { ...observed, applied: applied && (await withContent(observed, applied, digester, history)) };
}

async function withContent(
  { resource, live }: Observed,
  applied: Applied,
  digester: Digester,
  history: History,
): Promise<Applied> {
  const { digest, keys, change, refused } = applied.record;
  const fits = (content: Content | undefined): Content | undefined =>
    content && (!digester.canCheck(digest) || digester.digest(resource, content) === digest) ? content : undefined;
  const here = live && applied.secretName === targetName(resource);
  const content =
    applied.content ??
    fits(here ? (keys ? pickKeys(live.content, keys) : live.content) : undefined) ??
    fits(await history.read(resource, change.restores ?? change.revision));

  const rekeyed = refused?.contents.some((each) => !digester.canCheck(each.digest));
  const record =
    refused && rekeyed
      ? { ...applied.record, refused: await rekey(resource, refused, digester, history) }
      : applied.record;
  return { ...applied, record, content };
}

/** The highest revision wins, so that an old copy of the Secret applied over it is drift like any other. */
function latest({ resource, applied: inMemory, live, liveRecord }: Observed): Applied | undefined {
  const secretUID = live && [inMemory?.secretUID, resource.status.secretUID].includes(live.uid) ? live.uid : undefined;
  let best = inMemory;
  if (liveRecord && liveRecord.change.revision > (best?.record.change.revision ?? 0)) {
    best = { secretName: targetName(resource), secretUID, record: liveRecord, content: undefined };
  }
  return (resource.status.revision ?? 0) > (best?.record.change.revision ?? 0) ? (fromStatus(resource) ?? best) : best;
}

function fromStatus({ name, spec, status }: Resource): Applied | undefined {
  const { secretName, secretUID, revision, digest, lastChangeTime: time, history, refused } = status;
  if (!secretName || !revision || !digest || !time) return undefined;
  const record: SyncRecord = {
    resource: name,
    series: digest.slice(-8),
    digest,
    change: history?.find((entry) => entry.revision === revision) ?? { revision, time },
    keys: spec.target?.creationPolicy === "Merge" ? [] : undefined,
    refused,
    rollout: unfinishedRollout(status),
  };
  return { secretName, secretUID, record, content: undefined };
}

/** The Secret was lost with restarts outstanding. Status still names them, though not the way back. */
function unfinishedRollout({ rollout, revision }: Resource["status"]): RolloutRecord | undefined {
  if (!rollout || rollout.revision !== revision || rollout.phase === "Complete") return undefined;
  const workloads = rollout.workloads.map(({ kind, name }) => ({ kind, name, revision, template: "" }));
  return { revision, since: 0, due: 0, workloads };
}

/** After the digest's key was lost, refused content is known again only if its revision is still kept. */
async function rekey(resource: Resource, refused: Refusals, digester: Digester, history: History): Promise<Refusals> {
  const contents: Refusals["contents"] = [];
  for (const each of refused.contents) {
    const content = await history.read(resource, each.revision);
    if (content) contents.push({ ...each, digest: digester.digest(resource, content) });
    else if (digester.canCheck(each.digest)) contents.push(each);
  }
  return { ...refused, contents };
}
