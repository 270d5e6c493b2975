/** Decides, at the moment of a change, which workloads it concerns and what they had before it. Pure. */
import { type Content, pickKeys, unpackContent } from "../api/content.ts";
import type { Owed, RolloutRecord, Write } from "../api/records.ts";
import { type ContentChange, type RestartPlan, targetName } from "../api/resource.ts";
import { revisionNamed } from "../api/revision-names.ts";
import { ownMark } from "./marks.ts";
import type { Pod } from "./pod.ts";
import type { PodsOf } from "./pods.ts";
import type { Read } from "./reads.ts";
import { CLOSE_MS, debounceMs, latestStart, rolloutOf, writeOf } from "./rollout.ts";
import { healedBy, isBroken } from "./symptoms.ts";
import { isOnlyUnknown, podsHash } from "./values.ts";
import {
  byLabel,
  byName,
  label,
  optedIn,
  readOf,
  recordedFor,
  revisionHeld,
  shortHash,
  templateHash,
  type Workload,
} from "./workload.ts";

/** One reader of the Secret, with fingerprints of what it reads before and after the change. */
export interface Reader {
  workload: Workload;
  read: Read;
  was: string | undefined;
  will: string;
  /** Its entry in the rollout that the change takes over from. */
  earlier: Owed | undefined;
}

export interface Planning {
  change: ContentChange;
  readers: readonly Reader[];
  /** The pods of the `newcomers`, or at a rename of all readers, as they are just before the write. */
  podsOf: PodsOf;
  /** When we saw an earlier Secret of the target's name go. */
  deletedAt: number | undefined;
  now: number;
}

/** A workload keeps this many changes of an open rollout. Pods from before those count as differing. */
const MOST_CHANGES = 8;

/** Of a rollout that has ended, only the workloads with unknown values carry over. */
function carried({ previous }: ContentChange): Owed[] {
  const open = previous && rolloutOf(previous);
  return open?.workloads.filter(({ unknown }) => !open.ended || unknown) ?? [];
}

export function readersOf(change: ContentChange, workloads: readonly Workload[]): Reader[] {
  const { resource, before, after, fingerprint } = change;
  const earlier = byLabel(carried(change));
  const known = new Map<string, Pick<Reader, "was" | "will">>();
  return workloads.map((workload) => {
    const read = readOf(workload, targetName(resource)) as Read;
    const of = (content: Content): string => fingerprint(read.keys === "all" ? content : pickKeys(content, read.keys));
    const keys = JSON.stringify(read.keys);
    const prints = known.get(keys) ?? { was: before && of(before), will: of(after) };
    known.set(keys, prints);
    return { workload, read, ...prints, earlier: earlier.get(label(workload)) };
  });
}

/** The workloads that join the rollout with this change, and that we would restart. */
export function newcomers({ resource, created }: ContentChange, readers: readonly Reader[]): Workload[] {
  return readers
    .filter(({ workload, was, will, earlier }) => !earlier && (created || was !== will) && optedIn(workload, resource))
    .map(({ workload }) => workload);
}

export function planRollout(planning: Planning): RestartPlan {
  const { change, readers, now } = planning;
  const { resource, revision, previous, series, rollback, mark, untried } = change;
  const open = previous && rolloutOf(previous);
  const entries = readers.flatMap((reader) => {
    const owed = entryFor(planning, reader);
    return owed ? withPodsWithout(planning, reader, owed) : [];
  });
  const workloads = [...entries, ...leftBehind(planning)].sort(
    (a, b) => (mark ? Number(b.needsKey ?? 0) - Number(a.needsKey ?? 0) : 0) || byName(a, b),
  );
  // The Secret came back from a backup that is older than the workloads' records.
  const newSeries =
    change.writes &&
    readers.some(
      ({ workload }) => revisionHeld(workload, targetName(resource), { resource: resource.name, series }) >= revision,
    );
  // A rename gives the target a candidate's content at once, and its readers still have the old name.
  const cutShort = change.renamedFrom !== undefined && previous?.candidate !== undefined && readers.length === 0;
  const unverified = cutShort || (untried && readers.some(({ was, will }) => was !== will));
  if (workloads.length === 0 && !mark && !unverified) return { newSeries };

  const ongoing = open && !open.ended ? open : undefined;
  const rollout: RolloutRecord = {
    revision,
    from: ongoing ? ongoing.from : previous?.change.revision,
    rollback: rollback || undefined,
    ...timing(planning, ongoing),
    mark,
    untried: unverified || undefined,
    writes: [...writesStillNamed(open, workloads), ...(change.writes ? [{ revision, at: now }] : [])],
    workloads,
  };
  return { rollout, newSeries };
}

function writesStillNamed(open: RolloutRecord | undefined, workloads: Owed[]): Write[] {
  const named = new Set(workloads.flatMap(({ changes = [] }) => changes.map(([revision]) => revision)));
  return open?.writes?.filter(({ revision }) => named.has(revision)) ?? [];
}

function timing(
  { change, readers, now }: Planning,
  open: RolloutRecord | undefined,
): Pick<RolloutRecord, "since" | "due"> {
  if (open?.revision === change.revision && !change.rollback) return { since: open.since, due: open.due };
  const started = ({ workload, earlier }: Reader): boolean =>
    (workload.record?.at ?? 0) >= (open?.since ?? 0) ||
    (earlier?.mark !== undefined && earlier.mark !== (ownMark(workload, change.resource.name) ?? ""));
  const since = open && !readers.some((reader) => reader.earlier && started(reader)) ? open.since : now;
  const due = Math.ceil(Math.min(now + debounceMs(change.resource), latestStart(change.resource, since)));
  return { since, due: change.rollback ? now : due };
}

/** A workload that has not followed a rename of the target is still owed what it was. */
function leftBehind({ change, readers }: Planning): Owed[] {
  const following = byLabel(readers.map(({ workload }) => workload));
  return carried(change).flatMap((owed) => {
    const secret = owed.secret ?? change.renamedFrom;
    // The old Secret never gets a candidate's content.
    const wasTrying = change.previous?.candidate?.change.revision === owed.revision;
    return secret && !following.has(label(owed)) && !isOnlyUnknown(owed) && !wasTrying ? { ...owed, secret } : [];
  });
}

function entryFor(planning: Planning, reader: Reader): Owed | undefined {
  const { change, podsOf, now } = planning;
  const { workload, was, will, earlier } = reader;
  if (earlier) return takeOver(change, reader, earlier);
  const wanted = optedIn(workload, change.resource);
  if (change.created) return wanted ? afterCreation(planning, reader) : undefined;
  if (was === will || !(wanted || workload.wantsRestarts === false)) return undefined;

  const pods = wanted ? podsOf(workload) : undefined;
  // Pods that were made during an open rollout may be broken by it, which excuses nothing.
  const open = change.previous?.rollout;
  const firstWrite = open?.ended ? undefined : open?.writes?.[0]?.at;
  const lastWrite = Date.parse(change.previous?.change.time ?? "");
  const older = pods
    ?.filter(({ startedAt, createdAt }) => firstWrite === undefined || (startedAt ?? createdAt) + CLOSE_MS < firstWrite)
    .filter((pod) => !healedBy(pod, lastWrite));
  const { kind, name } = workload;
  return {
    kind,
    name,
    has: was,
    changes: [[change.revision, will]],
    pods: pods && podsHash(pods),
    unhealthy: (wanted && isBroken(workload, older, now)) || undefined,
    ...asOfNow(change, reader),
  };
}

/**
 * A rename keeps the revision, so our marker on a pod seems to prove that it has the values. It does not if the pod
 * started while there was no Secret of that name.
 */
function withPodsWithout({ change, podsOf, deletedAt = 0 }: Planning, { workload, read }: Reader, owed: Owed): Owed {
  if (!change.created || !change.renamedFrom || read.required) return owed;
  const without = podsOf(workload)
    ?.filter(({ terminating, reads }) => !terminating && reads.some(({ secret }) => secret === read.secret))
    .filter(({ startedAt }) => startedAt !== undefined && startedAt + CLOSE_MS >= deletedAt)
    .map((pod) => podsHash([pod]));
  return without?.length ? { ...owed, without, unknown: undefined } : owed;
}

/** The part of an entry that each change sets anew. */
function asOfNow(change: ContentChange, { workload, read, earlier }: Reader): Omit<Owed, "kind" | "name"> {
  const { resource, revision, before, after, mark, writes } = change;
  const missingFrom = (content: Content | undefined): string[] => {
    const keys = content && read.required?.length ? unpackContent(content) : undefined;
    return read.required?.filter((key) => keys && !keys.has(key)) ?? [];
  };
  const [missed, missing] = [missingFrom(before), missingFrom(after)];
  return {
    revision,
    template: templateHash(workload),
    optedOut: !optedIn(workload, resource) || undefined,
    needsKey: missed.some((key) => !missing.includes(key)) || undefined,
    lacksKey: missing.some((key) => !missed.includes(key) || earlier?.lacksKey) || undefined,
    mark: writes ? undefined : (earlier?.mark ?? (mark && (ownMark(workload, resource.name) ?? ""))),
  };
}

function takeOver(change: ContentChange, reader: Reader, earlier: Owed): Owed {
  const { was, will } = reader;
  const { revision, previous, created, mark, writes } = change;
  const known = (earlier.changes ?? []).map(([at, values]): [number, string] => [at, values || (was ?? "")]);
  const last = known.at(-1);
  const open = previous && rolloutOf(previous);
  const hadCandidate = last && open && !writeOf(open, last[0]) && last[0] === earlier.revision;
  const unchanged = created ? last?.[1] === will : was === will && !hadCandidate;
  // This change means nothing to it, so whatever it was waiting for still stands.
  if (unchanged || (earlier.revision === revision && (mark || writes)))
    return { ...earlier, changes: known, secret: undefined, mark: writes ? undefined : earlier.mark };

  const changes = mark || writes ? [...known, [revision, will] as [number, string]] : known;
  const cut = changes.length > MOST_CHANGES;
  return {
    ...earlier,
    secret: undefined,
    has: cut ? undefined : earlier.has,
    unknown: cut ? undefined : earlier.unknown,
    changes: changes.slice(-MOST_CHANGES),
    ...asOfNow(change, reader),
  };
}

/** The Secret is new, so a pod that runs already has the values of an earlier one, or started without any. */
function afterCreation({ change, podsOf, deletedAt }: Planning, reader: Reader): Owed | undefined {
  const { workload, read, will } = reader;
  const { resource, revision, fingerprint, after } = change;
  const pods = podsOf(workload)?.filter(({ terminating }) => !terminating);
  const starts = (pod: Pod): number[] =>
    pod.reads
      .flatMap(({ secret, starts }) => (secret === read.secret ? starts : []))
      .filter((start) => start !== undefined);
  // The candidates of a deleted resource went with it, so a container that names one could not start again.
  const orphans = pods?.filter(({ reads }) => reads.some(({ secret }) => revisionNamed(resource.name, secret))) ?? [];
  const orphaned = orphans.length > 0;
  const running = pods ? pods.some((pod) => starts(pod).length > 0) : !workload.health.down;
  if (workload.health.idle || (!running && !orphaned && read.required)) return undefined;

  const recorded = recordedFor(workload, read.secret, resource.name);
  const differs =
    recorded?.has !== undefined && workload.record?.template === templateHash(workload) && recorded.has !== will;
  const hadOne = (start: number): boolean =>
    deletedAt === undefined ? recorded !== undefined : start + CLOSE_MS < deletedAt;
  const without = !read.required && (pods ? !running || !pods.flatMap(starts).every(hadOne) : !recorded && !deletedAt);
  const readsNothing = will === fingerprint(pickKeys(after, []));
  if (without && readsNothing && !differs && !orphaned) return undefined;
  const { kind, name } = workload;
  return {
    kind,
    name,
    changes: [[revision, will]],
    pods: pods && podsHash(pods),
    unknown: !(differs || without || orphaned) || undefined,
    // Revisions count from 1 again, so the number in such a candidate's name says nothing of its values.
    orphans: orphaned && !change.renamedFrom ? orphans.map(({ uid }) => shortHash(uid)) : undefined,
    ...asOfNow(change, reader),
  };
}
