/** Works out what a resource last served, from our memory, its Secret and its status: any of them may be lost or edited. */
import { type Content, pickKeys } from "../api/content.ts";
import { ANNOTATIONS } from "../api/names.ts";
import { type RolloutRecord, readState, type SyncRecord } from "../api/records.ts";
import { type Resource, targetName } from "../api/resource.ts";
import type { Refusals } from "../api/types.ts";
import type { Digester } from "./digest.ts";
import type { History } from "./history.ts";
import type { LiveSecret } from "./live-secret.ts";

export interface Known {
  secretName: string;
  /** The Secret's UID, if we made it. */
  secretUID: string | undefined;
  record: SyncRecord;
  /** Undefined if the Secret was edited or deleted while we were away. */
  content: Content | undefined;
}

export function recordsOf(live: LiveSecret | null): SyncRecord[] {
  return readState(live?.annotations?.[ANNOTATIONS.state]);
}

export interface Evidence {
  resource: Resource;
  remembered: Known | undefined;
  live: LiveSecret | null;
  /** This resource's record on the live Secret. */
  stored: SyncRecord | undefined;
}

export async function establish(evidence: Evidence, digester: Digester, history: History): Promise<Known | undefined> {
  const { resource, live } = evidence;
  const known = latest(evidence);
  if (!known) return undefined;
  const { digest, keys, change, refused } = known.record;
  const fits = (content: Content | undefined): Content | undefined =>
    content && (!digester.canCheck(digest) || digester.digest(resource, content) === digest) ? content : undefined;
  const here = live && known.secretName === targetName(resource);
  const content =
    known.content ??
    fits(here ? (keys ? pickKeys(live.content, keys) : live.content) : undefined) ??
    fits(await history.read(resource, change.restores ?? change.revision));

  const rekeyed = refused?.contents.some((each) => !digester.canCheck(each.digest));
  const record =
    refused && rekeyed ? { ...known.record, refused: await rekey(resource, refused, digester, history) } : known.record;
  return { ...known, record, content };
}

/** The highest revision wins, so that an old copy of the Secret applied over it is drift like any other. */
function latest({ resource, remembered, live, stored }: Evidence): Known | undefined {
  const secretUID =
    live && [remembered?.secretUID, resource.status.secretUID].includes(live.uid) ? live.uid : undefined;
  let best = remembered;
  if (stored && stored.change.revision > (best?.record.change.revision ?? 0)) {
    best = { secretName: targetName(resource), secretUID, record: stored, content: undefined };
  }
  return (resource.status.revision ?? 0) > (best?.record.change.revision ?? 0) ? (fromStatus(resource) ?? best) : best;
}

function fromStatus({ name, spec, status }: Resource): Known | undefined {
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
