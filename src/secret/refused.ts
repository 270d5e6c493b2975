import { Failure } from "../api/reasons.ts";
import { type ApiError, hasStatus } from "../kube/errors.ts";

/** A write that was turned down for a cause that we do not watch. No event tells when it ends, so it is retried. */
export class Refused extends Failure {}

const REFUSALS = [400, 403, 413, 422];

/** The server's words are only looked at, never passed on. */
export const isOverQuota = (error: ApiError): boolean =>
  error.status === 403 && error.explain().includes("exceeded quota");

/** Says why a kept revision was refused. Undefined if the error is no refusal. */
export function historyRefusal(error: ApiError): Refused | undefined {
  if (!REFUSALS.includes(error.status)) return undefined;
  return new Refused(
    "InvalidSecret",
    isOverQuota(error)
      ? "The namespace's quota has no room for another Secret. Raise it, or lower revisionHistoryLimit, which deletes older revisions."
      : `The API server refused its Secret with ${error.status}. If a policy demands labels, set revisionLabels. Otherwise check the controller's rights and the quota.`,
  );
}

/** For `.catch()`: turns the API server's refusal of a Secret into a Failure, and passes any other error on. */
export function asRefusal(error: unknown): never {
  throw hasStatus(error, ...REFUSALS) ? refusal(error) : error;
}

/** Admission webhooks may quote the Secret, so only the code and the fields are passed on. */
function refusal({ status, causes }: ApiError): Refused {
  if (status === 413 || causes.some(({ reason }) => reason === "FieldValueTooLong")) {
    return new Refused(
      "TooLarge",
      "The Secret would pass Kubernetes' limit of 1 MiB of data or 256 KiB of annotations. Split it in two.",
    );
  }
  const fields = [
    ...new Set(causes.flatMap(({ field }) => (field && /^(data|type|metadata)\b/.exec(field)?.[0]) ?? [])),
  ];
  const remedy =
    status === 403
      ? "Check the controller's rights, the namespace's quota and admission policies."
      : "Check target.type, the labels and annotations, and admission policies.";
  return new Refused(
    "InvalidSecret",
    `The API server refused the Secret with ${status}${fields.length > 0 ? ` for its ${fields.join(" and ")}` : ""}. ${remedy}`,
  );
}
