/** Whether a resource may write its target. Each check stands alone; their order only decides which is reported. */
import { type Content, unpackContent } from "../api/content.ts";
import { DEFAULTS } from "../api/defaults.ts";
import { ANNOTATIONS, REFUSED_SECRET_TYPES } from "../api/names.ts";
import { Failure } from "../api/reasons.ts";
import { isFromLaterRelease, type SyncRecord } from "../api/records.ts";
import { type Resource, targetName } from "../api/resource.ts";
import type { Known } from "./known.ts";
import type { LiveSecret } from "./live-secret.ts";
import { refersTo } from "./ownership.ts";

/** Everything that was read about a resource's target. */
export interface Facts {
  resource: Resource;
  live: LiveSecret | null;
  /** Every record on the live Secret, and this resource's own. */
  writers: SyncRecord[];
  stored: SyncRecord | undefined;
  known: Known | undefined;
  /** The other resources with the same target. */
  rivals: Resource[];
}

type Check = (live: LiveSecret, facts: Facts, content: Content) => string | undefined | false;

export const merges = ({ spec }: Resource): boolean => spec.target?.creationPolicy === "Merge";

export function managers(live: LiveSecret | null): string[] {
  return (live?.annotations?.[ANNOTATIONS.managedBy] ?? "")
    .split(",")
    .map((name) => name.trim())
    .filter(Boolean);
}

/** The records of other resources that still want this Secret and may write it. */
export function activeWriters({ writers, live, rivals }: Facts): SyncRecord[] {
  return writers.filter(
    ({ resource }) => rivals.some(({ name }) => name === resource) && managers(live).includes(resource),
  );
}

const ownedByAnother: Check = (live, { resource }) => {
  const owner = live.owners.find((each) => each.controller && !refersTo(each, resource));
  return owner && `is owned by ${owner.kind} ${owner.name}. Choose another target.name, or remove that owner.`;
};

const notOffered: Check = (live, { resource, known }) => {
  const named = managers(live);
  const offered = named.includes(resource.name) || live.owners.some((owner) => refersTo(owner, resource));
  const madeByUs = named.length === 0 && known?.secretUID === live.uid;
  const value = [...named, resource.name].join(",");
  const command = `kubectl annotate secret ${targetName(resource)} -n ${resource.namespace} --overwrite ${ANNOTATIONS.managedBy}=${value}`;
  return (
    !offered &&
    !madeByUs &&
    `exists and is not this resource's. Choose another target.name, or hand it over: ${command}`
  );
};

const immutable: Check = (live) => live.immutable && "is immutable. Delete it, or choose another target.name.";

const otherType: Check = (live, { resource }) => {
  if (REFUSED_SECRET_TYPES.includes(live.type))
    return `has the type ${live.type}, which is never written. Choose another target.name.`;
  const wanted = resource.spec.target?.type ?? (merges(resource) ? live.type : DEFAULTS.type);
  return (
    wanted !== live.type &&
    `has the type ${live.type}, which Kubernetes cannot change to ${wanted}. Delete it, or choose another target.name.`
  );
};

const laterRelease: Check = (live) =>
  isFromLaterRelease(live.annotations?.[ANNOTATIONS.state]) &&
  "was written by a later release of the controller. Upgrade this one.";

const sharedWithAnother: Check = (live, facts, content) => {
  const { labels = {}, annotations = {} } = facts.resource.spec.target ?? {};
  const clash = (
    names: string[] = [],
    ours: Record<string, string>,
    theirs: Record<string, string> = {},
  ): string | undefined => names.find((name) => Object.hasOwn(ours, name) && ours[name] !== theirs[name]);
  for (const other of activeWriters(facts)) {
    if (!other.keys || !merges(facts.resource)) {
      return `is written by OccsonDocument ${other.resource}. Choose another target.name, or give both the creationPolicy Merge.`;
    }
    const ours = unpackContent(content);
    const key = other.keys.find((name) => ours.has(name));
    if (key)
      return `gets the key ${key} from OccsonDocument ${other.resource}. Rename or exclude it in one of the two.`;
    const name = clash(other.labels, labels, live.labels) ?? clash(other.annotations, annotations, live.annotations);
    if (name)
      return `gets another value for ${name} from OccsonDocument ${other.resource}. Remove it from one of the two.`;
  }
  return undefined;
};

const CHECKS = [laterRelease, ownedByAnother, notOffered, immutable, otherType, sharedWithAnother];

function whileAbsent({ resource, known, rivals }: Facts): string | undefined {
  if (merges(resource))
    return `does not exist, and the creationPolicy Merge never makes one. Create it with the annotation ${ANNOTATIONS.managedBy}=${resource.name}.`;
  // A deleted Secret goes back to the resource that had it, not to whichever is quicker.
  const name = targetName(resource);
  const holder =
    known?.secretName !== name && rivals.find((rival) => rival.status.secretName === name && !merges(rival));
  return holder ? `is written by OccsonDocument ${holder.name}. Choose another target.name.` : undefined;
}

/** Throws unless `content` may be written. */
export function checkWritable(facts: Facts, content: Content): void {
  const { resource, live } = facts;
  if (REFUSED_SECRET_TYPES.includes(resource.spec.target?.type ?? "")) {
    throw new Failure(
      "InvalidSecret",
      "Service-account and bootstrap tokens cannot be written. Choose another target.type.",
    );
  }
  const conflict = live
    ? CHECKS.values()
        .map((check) => check(live, facts, content))
        .find(Boolean)
    : whileAbsent(facts);
  if (conflict) throw new Failure("SecretConflict", `Secret ${targetName(resource)} ${conflict}`);
}
