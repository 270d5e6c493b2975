/** Names that users and stored objects depend on. None may change. */

export const GROUP = "secrets.occson.com";
export const VERSION = "v1alpha1";
export const API_VERSION = `${GROUP}/${VERSION}`;
export const KIND = "OccsonDocument";
export const PLURAL = "occsondocuments";

/** The field manager, the source of Events and the default name of the Lease. */
export const OPERATOR = "occson-operator";
export const DIGEST_KEY_SECRET = "occson-operator-key";

export const ANNOTATIONS = {
  requestedAt: `${GROUP}/requested-at`,
  notifiedAt: `${GROUP}/notified-at`,
  retryAt: `${GROUP}/retry-at`,
  restart: `${GROUP}/restart`,
  managedBy: `${GROUP}/managed-by`,
  /** On a managed Secret: see `records.ts`. */
  state: `${GROUP}/state`,
  /** On a kept revision. */
  history: `${GROUP}/history`,
  /** On a workload's own metadata. */
  revisions: `${GROUP}/revisions`,
  /** On a workload's pod template. */
  marker: `${GROUP}/marker`,
  /** On a workload's pod template: the marks of the candidates that its pods may get, joined by commas. */
  candidates: `${GROUP}/candidates`,
} as const;

/** The label that every kept revision has. */
export const HISTORY_LABEL = `${GROUP}/revision`;

/** A kept revision has this label for as long as it is a candidate, or a pod may name it. */
export const CANDIDATE_LABEL = `${GROUP}/candidate`;

/** The admission policy looks only at pods and resources with this label. */
export const CANARY_LABEL = `${GROUP}/canary`;

/** Kubernetes fills these with credentials of its own, or accepts them as credentials. */
export const REFUSED_SECRET_TYPES = ["kubernetes.io/service-account-token", "bootstrap.kubernetes.io/token"];
