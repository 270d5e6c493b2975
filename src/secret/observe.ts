/** Gathers what is known of a resource's Secret from our memory, the Secret and the status. Any of them may be lost or edited. */
import { type Content, pickKeys } from "../api/content.ts";
import { ANNOTATIONS } from "../api/names.ts";
import { type RolloutRecord, readState, type SyncRecord } from "../api/records.ts";
import { type Resource, targetName } from "../api/resource.ts";
import type { Refusals } from "../api/types.ts";
import { type Digester, hashKeyNames } from "./digest.ts";
import type { History } from "./history.ts";
import type { LiveSecret } from "./live-secret.ts";

/** What a resource last wrote. */
export interface Applied {
  secretName: string;
  /** It marks the Secret as ours even when our annotations are gone from it. */
  secretUID: string | undefined;
  record: SyncRecord;
  /** Undefined if the Secret was edited or deleted while we were away. */
  content: Content | undefined;
  /** The record's digests were made in another namespace or with a key that is lost, so they prove nothing. */
  unverifiable?: boolean;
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

interface Context {
  digester: Digester;
  history: History;
}

/** Stands for the digest of refused content that is no longer known. */
export const LOST_DIGEST = "";

/** `inMemory` is what this replica last wrote or observed. */
export async function observe(
  context: Context,
  { resource, live, rivals }: Pick<Observed, "resource" | "live" | "rivals">,
  inMemory: Applied | undefined,
): Promise<Observed> {
  const writers = readState(live?.annotations?.[ANNOTATIONS.state]);
  const liveRecord = writers.find((record) => record.resource === resource.name);
  const observed = { resource, live, writers, liveRecord, rivals, applied: inMemory };
  const applied = latest(context, observed);
  if (!applied) return observed;
  const content = applied.content ?? (await recoverContent(context, observed, applied));
  const refused = applied === inMemory ? applied.record.refused : await recoverRefusals(context, resource, applied);
  return { ...observed, applied: { ...applied, content, record: { ...applied.record, refused } } };
}

/** The highest revision wins, so that an old copy of the Secret applied over it is drift like any other. */
function latest(context: Context, observed: Observed): Applied | undefined {
  const { resource, applied: inMemory, liveRecord } = observed;
  const revisionOf = (applied: Applied | undefined): number => applied?.record.change.revision ?? 0;
  const isNewer = liveRecord && liveRecord.change.revision > revisionOf(inMemory);
  const best = (isNewer && fromSecret(context, observed, liveRecord)) || inMemory;
  return (resource.status.revision ?? 0) > revisionOf(best) ? (fromStatus(context, resource) ?? best) : best;
}

/**
 * A record from another namespace is ours if the resource has no past of its own here, as after a restore. Otherwise
 * someone has copied another Secret over ours.
 */
function fromSecret(
  { digester }: Context,
  { resource, live, applied: inMemory }: Observed,
  record: SyncRecord,
): Applied | undefined {
  const { status } = resource;
  const { namespace, digest, keys } = record;
  const checkable = digester.canCheck(digest);
  const contradicted = (): boolean =>
    checkable &&
    live !== null &&
    digester.digest(resource, keys ? pickKeys(live.content, keys) : live.content) !== digest;
  const foreign = namespace ? namespace !== resource.namespace : digest !== status.digest && contradicted();
  if (foreign && (inMemory || (status.digest && status.digest !== digest))) return undefined;
  const secretUID = live && [inMemory?.secretUID, status.secretUID].includes(live.uid) ? live.uid : undefined;
  return {
    secretName: targetName(resource),
    secretUID,
    // A rollout of another namespace is about other pods.
    record: namespace && foreign ? { ...record, rollout: undefined, candidate: undefined } : record,
    content: undefined,
    unverifiable: foreign || !checkable,
  };
}

async function recoverContent(
  { digester, history }: Context,
  { resource, live }: Observed,
  applied: Applied,
): Promise<Content | undefined> {
  const { digest, keyNames, keys, change } = applied.record;
  const matches = (content: Content): boolean =>
    applied.unverifiable
      ? !keyNames || hashKeyNames(content) === keyNames
      : digester.digest(resource, content) === digest;
  const fits = (content: Content | undefined): Content | undefined =>
    content && matches(content) ? content : undefined;
  const here = live && applied.secretName === targetName(resource);
  return (
    fits(here ? (keys ? pickKeys(live.content, keys) : live.content) : undefined) ??
    fits(await history.read(resource, change.restores ?? change.revision))
  );
}

/**
 * Refused content is known again from its kept revision, whatever has become of its digest. With neither, only the
 * refusal whose rollback is being served stays, since Occson is likely to hold that content still.
 */
async function recoverRefusals(
  { digester, history }: Context,
  resource: Resource,
  { record, unverifiable }: Applied,
): Promise<Refusals | undefined> {
  const { refused, change } = record;
  if (!refused) return undefined;
  const contents: Refusals["contents"] = [];
  for (const [index, each] of refused.contents.entries()) {
    const content = await history.read(resource, each.revision);
    if (content) contents.push({ ...each, digest: digester.digest(resource, content) });
    else if (!unverifiable && digester.canCheck(each.digest)) contents.push(each);
    else if (index === 0 && change.restores) contents.push({ ...each, digest: LOST_DIGEST });
  }
  return { ...refused, contents };
}

function fromStatus({ digester }: Context, { name, spec, status }: Resource): Applied | undefined {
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
  return { secretName, secretUID, record, content: undefined, unverifiable: !digester.canCheck(digest) };
}

/** The Secret was lost with restarts outstanding. Status still names them, though not the way back. */
function unfinishedRollout({ rollout, revision }: Resource["status"]): RolloutRecord | undefined {
  if (!rollout || rollout.revision !== revision || ["Complete", "Unverified"].includes(rollout.phase)) return undefined;
  const workloads = rollout.workloads
    .filter(({ state }) => state !== "Skipped" && state !== "Unknown")
    .map(({ kind, name, turn }) => ({ kind, name, revision: turn?.revision ?? revision, template: "" }));
  return { revision, since: 0, due: 0, workloads };
}
