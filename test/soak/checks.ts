/** Each check returns what is wrong, as a list of sentences. */
import { isDeepStrictEqual } from "node:util";
import { condition, decode } from "../support/objects.ts";
import { checkStatus } from "../support/status-rules.ts";
import { documentData, PLANTED } from "./estate.ts";
import { isRefusal } from "./policies.ts";

const numberIn = (value) => Number(value?.split("-").at(-1) ?? 0);

/** Every version that a Secret ever had is one whole version of each document, and steps back only by a pin. */
export function wholeAndInOrder(estate, witness) {
  return estate.names.flatMap((name) => {
    let newest = [];
    return witness.secrets.get(name).flatMap(({ data, change, order }) => {
      const { FROM_SPEC, ...fromDocuments } = data;
      const documents = estate.documentsOf(name);
      const versions = documents.map((each) => numberIn(data[each === "shared" ? "SHARED_VERSION" : "VERSION"]));
      const whole = Object.assign({}, ...documents.map((each, index) => documentData(each, versions[index])));
      if (!isDeepStrictEqual(fromDocuments, whole)) return `${name} was not whole at version ${order}`;
      if (change.restores && estate.everPinned.has(name)) return [];
      const back = versions.some((version, index) => version < newest[index]);
      newest = versions;
      return back ? `${name} went back at version ${order}` : [];
    });
  });
}

export async function allCurrent(api, namespace, estate) {
  const secrets = new Map(
    (await api.list("Secret", namespace)).map((secret) => [secret.metadata.name, decode(secret)]),
  );
  return (await api.list("OccsonDocument", namespace)).flatMap((resource) => {
    checkStatus(resource);
    const { metadata, status } = resource;
    const reason = status.observedGeneration === metadata.generation ? condition(resource, "Ready")?.reason : "behind";
    if (reason !== "Synced" || status.rollout?.phase !== "Complete")
      return `${metadata.name} is ${reason}, and its rollout ${status.rollout?.phase}`;
    return isDeepStrictEqual(secrets.get(metadata.name), estate.expected(resource))
      ? []
      : `${metadata.name} is not current`;
  });
}

/** The faults and changes can explain only these. A pin may name a revision that was pruned a moment before. */
const EXPECTED_REASONS = [
  "Synced",
  "Pinned",
  "SourceUnavailable",
  "PaymentRequired",
  "TooLarge",
  "Forbidden",
  "DecryptionFailed",
  "RevisionNotFound",
  "WriteFailed",
];

export function falseAlarms(resource) {
  const reason = condition(resource, "Ready")?.reason;
  return reason && !EXPECTED_REASONS.includes(reason) && !isRefusal(resource)
    ? [`a resource reported ${reason} without cause`]
    : [];
}

/** `places` maps a name to text. The base64 forms are those of the mark at each of the three offsets. */
export function leaks(places) {
  const marks = [PLANTED, ...[0, 1, 2].map((offset) => btoa(`${PLANTED}-`.slice(offset, offset + 6))), "U2FsdGVk"];
  return Object.entries(places).flatMap(([place, text]) =>
    marks.some((mark) => text.includes(mark)) ? `a value leaked into ${place}` : [],
  );
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const ALLOWED_GROWTH = { memoryMiB: 1.15, sockets: 1.5, series: 1.05 };

/** Compares the second quarter of the longest-lived leader's samples with the last. The first is its warming up. */
export function flatness(samples) {
  const [life = []] = [...Map.groupBy(samples, ({ pid }) => pid).values()].sort((a, b) => b.length - a.length);
  if (life.length < 24) return { problems: ["no leader lived long enough to show that it stays flat"] };
  const quarter = (index, field) =>
    median(life.slice((life.length * index) >> 2, (life.length * (index + 1)) >> 2).map((each) => each[field]));
  const quarters = Object.fromEntries(
    Object.keys(ALLOWED_GROWTH).map((field) => [field, [0, 1, 2, 3].map((index) => quarter(index, field))]),
  );
  const problems = Object.entries(quarters).flatMap(([field, [, early, , late]]) =>
    late > early * ALLOWED_GROWTH[field] ? `${field} grew from ${early} to ${late}` : [],
  );
  return { problems, quarters, minutes: Math.round((life.at(-1).at - life[0].at) / 6000) / 10 };
}
