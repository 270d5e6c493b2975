/** The names of the Secrets that hold kept revisions and candidates. */
import { hash } from "node:crypto";

/** It keeps apart long names that are cut alike, and keeps clear of names that people choose. */
export const nameHash = (resource: string): string => hash("sha256", resource).slice(0, 8);

export function historyName(resource: string, revision: number): string {
  return `${resource.slice(0, 200).replace(/[-.]+$/, "")}-${nameHash(resource)}-rev-${revision}`;
}

/** Undefined unless that Secret is one of the resource's revisions. */
export function revisionNamed(resource: string, secret: string): number | undefined {
  const revision = Number(/-rev-(\d+)$/.exec(secret)?.[1]);
  return revision > 0 && secret === historyName(resource, revision) ? revision : undefined;
}
