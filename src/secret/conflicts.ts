/** Whether a resource may write its target. Each check stands alone; their order only decides which is reported. */
import { type Content, unpackContent } from "../api/content.ts";
import { DEFAULTS } from "../api/defaults.ts";
import { ANNOTATIONS, REFUSED_SECRET_TYPES } from "../api/names.ts";
import { Failure } from "../api/reasons.ts";
import { isFromLaterRelease, type SyncRecord } from "../api/records.ts";
import { merges, targetName } from "../api/resource.ts";
import type { LiveSecret } from "./live-secret.ts";
import type { Observed } from "./observe.ts";
import { refersTo } from "./ownership.ts";

type Check = (live: LiveSecret, observed: Observed, content: Content) => string | undefined | false;

export function managers(live: LiveSecret | null): string[] {
  return (live?.annotations?.[ANNOTATIONS.managedBy] ?? "")
    .split(",")
    .map((name) => name.trim())
    .filter(Boolean);
}

/** The records of other resources that still want this Secret and may write it. */
export function activeWriters({ writers, live, rivals }: Observed): SyncRecord[] {
  return writers.filter(
    ({ resource }) => rivals.some(({ name }) => name === resource) && managers(live).includes(resource),
  );
}

const ownedByAnother: Check = (live, { resource }) => {
  const owner = live.owners.find((each) => each.controller && !refersTo(each, resource));
  return owner && `is owned by ${owner.kind} ${owner.name}. Choose another target.name, or remove that owner.`;
};

const notOffered: Check = (live, { resource, applied }) => {
  const named = managers(live);
  const offered = named.includes(resource.name) || live.owners.some((owner) => refersTo(owner, resource));
  const madeByUs = named.length === 0 && applied?.secretUID === live.uid;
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
  const desired = resource.spec.target?.type ?? (merges(resource) ? live.type : DEFAULTS.type);
  return (
    desired !== live.type &&
    `has the type ${live.type}, which Kubernetes cannot change to ${desired}. Delete it, or choose another target.name.`
  );
};

const laterRelease: Check = (live) =>
  isFromLaterRelease(live.annotations?.[ANNOTATIONS.state]) &&
  "was written by a later release of the controller. Upgrade this one.";

const sharedWithAnother: Check = (live, observed, content) => {
  const { labels = {}, annotations = {} } = observed.resource.spec.target ?? {};
  const clash = (
    names: string[] = [],
    ours: Record<string, string>,
    theirs: Record<string, string> = {},
  ): string | undefined => names.find((name) => Object.hasOwn(ours, name) && ours[name] !== theirs[name]);
  for (const other of activeWriters(observed)) {
    if (!other.keys || !merges(observed.resource)) {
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

function whileAbsent({ resource, applied, rivals }: Observed): string | undefined {
  if (merges(resource))
    return `does not exist, and the creationPolicy Merge never makes one. Create it with the annotation ${ANNOTATIONS.managedBy}=${resource.name}.`;
  // A deleted Secret goes back to the resource that had it, not to whichever is quicker.
  const name = targetName(resource);
  const holder =
    applied?.secretName !== name && rivals.find((rival) => rival.status.secretName === name && !merges(rival));
  return holder ? `is written by OccsonDocument ${holder.name}. Choose another target.name.` : undefined;
}

/** Throws unless `content` may be written. */
export function checkWritable(observed: Observed, content: Content): void {
  const { resource, live } = observed;
  if (REFUSED_SECRET_TYPES.includes(resource.spec.target?.type ?? "")) {
    throw new Failure(
      "InvalidSecret",
      "Service-account and bootstrap tokens cannot be written. Choose another target.type.",
    );
  }
  const conflict = live
    ? CHECKS.values()
        .map((check) => check(live, observed, content))
        .find(Boolean)
    : whileAbsent(observed);
  if (conflict) throw new Failure("SecretConflict", `Secret ${targetName(resource)} ${conflict}`);
}
