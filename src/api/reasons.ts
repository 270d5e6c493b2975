export type FailureReason =
  | "CredentialsNotFound"
  | "Forbidden"
  | "PaymentRequired"
  | "DocumentNotFound"
  | "SourceUnavailable"
  | "OriginNotAllowed"
  | "DecryptionFailed"
  | "ParseFailed"
  | "EmptyDocument"
  | "MissingKeys"
  | "TemplateFailed"
  | "TooLarge"
  | "InvalidSecret"
  | "WriteFailed"
  | "SecretConflict"
  | "RevisionNotFound";

export type ReadyReason = "Synced" | "Pinned" | "RolledBack" | FailureReason;

/** The reasons of the warnings that are not about a document. Each is also the reason of an Event. */
export type WarningReason = "RevisionNotKept" | "SecretAltered" | "CleanupFailed" | "WebhookSecretNotFound";

/** What the Ready condition says. */
export interface Verdict {
  reason: ReadyReason;
  message: string;
}

export type RolloutPhase = "Progressing" | "Complete" | "Unverified" | "Failed";

/**
 * A failure that a person can act on. Its message goes to status, Events and logs as it is,
 * so it says what is wrong and what to do, and never holds a value or another error's text.
 */
export class Failure extends Error {
  override readonly name = "Failure";
  readonly reason: FailureReason;
  /** How long the server asked us to stay away. */
  readonly retryAfterMs: number | undefined;

  constructor(reason: FailureReason, message: string, options: { retryAfterMs?: number } = {}) {
    super(message);
    this.reason = reason;
    this.retryAfterMs = options.retryAfterMs;
  }
}
