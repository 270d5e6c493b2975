/** Whether a resource may write its target. Each check stands alone; their order only decides which is reported. */
import { type Content, unpackContent } from "../api/content.ts";
import { DEFAULTS } from "../api/defaults.ts";
import { ANNOTATIONS, REFUSED_SECRET_TYPES } from "../api/names.ts";
import { Failure } from "../api/reasons.ts";
import { isFromLaterRelease, type SyncRecord } from "../api/records.ts";
import { referencedKeys } from "../api/references.ts";
import { merges, targetName } from "../api/resource.ts";
import type { OwnerReference } from "../kube/objects.ts";
import type { LiveSecret } from "./live-secret.ts";
import type { Observed } from "./observe.ts";
import { isResource, refersTo } from "./ownership.ts";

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

/** This is the very Secret that the resource last wrote, whatever it now says of itself. */
const isSameSecret = ({ applied, live }: Observed): boolean => live !== null && applied?.secretUID === live.uid;

/**
 * Someone has written a manifest over our Secret, so the names in it are no offer to anyone. Taking the resource's name
 * out of `managed-by` on purpose is different: that leaves its record in place.
 */
export const isOverwritten = (observed: Observed): boolean => isSameSecret(observed) && !observed.liveRecord;

/** The owners that are neither this resource, nor one that came in with a copy of another resource's Secret. */
export function otherOwners(observed: Observed): OwnerReference[] {
  const { resource, live, rivals } = observed;
  const isCopied = (owner: OwnerReference): boolean =>
    isResource(owner) && isOverwritten(observed) && !rivals.some((rival) => refersTo(owner, rival));
  return (live?.owners ?? []).filter((owner) => !refersTo(owner, resource) && !isCopied(owner));
}

/** Deleting is advised only for a Secret that holds nothing but what the resource can write again. */
function replaceAdvice(live: LiveSecret, observed: Observed): string {
  const { resource, applied } = observed;
  const canMakeAgain =
    applied?.content === live.content && !merges(resource) && resource.spec.pinnedRevision === undefined;
  return canMakeAgain && isSameSecret(observed)
    ? "Delete it: it is made again at once, without the labels and annotations that others gave it. Or choose another target.name, and point its readers there."
    : "Choose another target.name.";
}

const ownedByAnother: Check = (_live, observed) => {
  const owner = otherOwners(observed).find((each) => each.controller);
  return (
    owner &&
    `is owned by ${owner.kind} ${owner.name}. Choose another target.name, or have that owner release the Secret first.`
  );
};

const holdsCredentials: Check = (live, { resource, applied }, content) => {
  const referenced = referencedKeys(resource.spec, targetName(resource));
  if (referenced.length === 0) return undefined;
  const [present, desired] = [unpackContent(live.content), unpackContent(content)];
  const isOurs = (key: string): boolean =>
    !merges(resource) || desired.has(key) || Boolean(applied?.content && unpackContent(applied.content).has(key));
  const key = referenced.find((each) => present.has(each) && isOurs(each) && present.get(each) !== desired.get(each));
  return (
    key &&
    `holds the key ${key}, which this resource itself reads, and so never changes or removes. Choose another target.name.`
  );
};

const notOffered: Check = (live, observed) => {
  const { resource } = observed;
  const named = managers(live);
  if (named.includes(resource.name) || live.owners.some((owner) => refersTo(owner, resource))) return undefined;
  if (isOverwritten(observed) || (isSameSecret(observed) && named.length === 0)) return undefined;
  const value = [...named, resource.name].join(",");
  const command = `kubectl annotate secret ${targetName(resource)} -n ${resource.namespace} --overwrite ${ANNOTATIONS.managedBy}=${value}`;
  const loss = merges(resource)
    ? "Keys that the documents have too will be replaced"
    : "All of its data will be replaced";
  const owned =
    (resource.spec.target?.creationPolicy ?? DEFAULTS.creationPolicy) === "Owner" ? ", as the Secret then is" : "";
  return `exists and is not this resource's. Choose another target.name, or hand it over. ${loss}, and the old data kept as a revision, which is deleted with the resource${owned}. To do that: ${command}`;
};

const immutable: Check = (live, observed) => live.immutable && `is immutable. ${replaceAdvice(live, observed)}`;

const otherType: Check = (live, observed) => {
  const { resource } = observed;
  if (REFUSED_SECRET_TYPES.includes(live.type))
    return `has the type ${live.type}, which is never written. Choose another target.name.`;
  const desired = resource.spec.target?.type ?? (merges(resource) ? live.type : DEFAULTS.type);
  return (
    desired !== live.type &&
    `has the type ${live.type}, which Kubernetes cannot change to ${desired}. ${replaceAdvice(live, observed)}`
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

/** Handing the Secret over comes last, so that it is advised only where it would work. */
const CHECKS = [laterRelease, holdsCredentials, sharedWithAnother, ownedByAnother, immutable, otherType, notOffered];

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
