/** What we put on a pod template, and so find on its pods: a restart's marker, and a mark for each resource's candidate. */
import { ANNOTATIONS, CANARY_LABEL } from "../api/names.ts";
import { nameHash } from "../api/revision-names.ts";

export interface Marked {
  marker: string | undefined;
  marks: readonly string[];
}

const NONE: readonly string[] = [];

export function marksOf(annotations: Record<string, string> = {}): Marked {
  return { marker: annotations[ANNOTATIONS.marker], marks: annotations[ANNOTATIONS.candidates]?.split(",") ?? NONE };
}

export function carries({ marker, marks }: Marked, stamp: string | undefined): boolean {
  return stamp !== undefined && (marker === stamp || marks.includes(stamp));
}

/** A mark starts with the hash of its resource's name. */
export function ownMark({ marks }: Marked, resource: string): string | undefined {
  const prefix = `${nameHash(resource)}-`;
  return marks.find((mark) => mark.startsWith(prefix));
}

/**
 * The patch of a template's metadata that sets or removes one resource's mark. Equal marks give an equal template,
 * which is how a Deployment finds its old ReplicaSet again.
 */
export function withMark(marked: Marked, resource: string, mark: string | undefined): object {
  const own = ownMark(marked, resource);
  const marks = [...marked.marks.filter((each) => each !== own), ...(mark ? [mark] : [])].sort().join(",");
  return {
    labels: { [CANARY_LABEL]: marks ? "true" : null },
    annotations: { [ANNOTATIONS.candidates]: marks || null },
  };
}
