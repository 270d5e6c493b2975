/** Compares a write with what the API server stored, which mutating admission may have changed on the way. */
import { type Content, unpackContent } from "../api/content.ts";
import { merges, type Resource, targetName } from "../api/resource.ts";
import type { Warning } from "../api/types.ts";
import type { SecretBody } from "./body.ts";
import type { LiveSecret } from "./live-secret.ts";
import { Refused } from "./refused.ts";

export interface Alterations {
  /** A value is not as we wrote it. */
  failure?: Refused;
  /** The values are right, but something else is not. */
  warning?: Warning;
}

export function alterations(
  resource: Resource,
  { metadata }: SecretBody,
  content: Content,
  written: LiveSecret,
): Alterations {
  const source = `Secret ${targetName(resource)}`;
  const remedy = "Exempt the Secret from that policy.";
  const warn = (what: string): Alterations => ({
    warning: { source, reason: "SecretAltered", message: `An admission policy ${what}. ${remedy}` },
  });
  if (written.content !== content) {
    const [desired, actual] = [unpackContent(content), unpackContent(written.content)];
    const changed = desired.keys().find((key) => actual.get(key) !== desired.get(key));
    if (changed) {
      const message = `An admission policy changes or removes the key ${changed} of ${source} as it is written. ${remedy}`;
      return { failure: new Refused("InvalidSecret", message) };
    }
    const added = !merges(resource) && actual.keys().find((key) => !desired.has(key));
    if (added) return warn(`adds the key ${added}, which is in no document`);
  }
  for (const field of ["labels", "annotations"] as const) {
    const lost = Object.entries(metadata[field] ?? {}).find(
      ([name, value]) => value !== null && written[field]?.[name] !== value,
    );
    if (lost) return warn(`changes or removes ${lost[0]} in its ${field}`);
  }
  return {};
}
