/** Decides, at the moment of a change, which workloads it obliges us to restart. Pure. */

import { isDone } from "../api/conditions.ts";
import { type Content, pickKeys } from "../api/content.ts";
import { DEFAULTS } from "../api/defaults.ts";
import { durationMs } from "../api/duration.ts";
import type { Owed, RolloutRecord } from "../api/records.ts";
import { type ContentChange, type Resource, targetName } from "../api/resource.ts";
import { judge, type Standing } from "./judge.ts";
import { byName, keysRead, optedIn, revisionHeld, type Workload } from "./workload.ts";

/** A steady stream of changes delays a restart by at most this many debounce times. */
const MOST_DEBOUNCES = 10;

function debounceMs({ spec }: Pick<Resource, "spec">): number {
  return durationMs(spec.rollout?.debounce ?? DEFAULTS.debounce);
}

export function latestStart(resource: Pick<Resource, "spec">, since: number): number {
  return since + MOST_DEBOUNCES * debounceMs(resource);
}

interface Earlier {
  owed: Owed;
  state: Standing["state"];
}

/** A workload that does not exist yet is never listed, which is why one made after the change does not restart. */
export function takeCensus(
  change: ContentChange,
  readers: readonly Workload[],
  now: number,
): { rollout?: RolloutRecord; newSeries: boolean } {
  const { resource, revision, previous, series, rollback } = change;
  const open = previous?.rollout;
  const unfinished = (workload: Workload): Earlier | undefined => {
    const owed = open?.workloads.find(({ kind, name }) => kind === workload.kind && name === workload.name);
    if (!previous || !open || !owed) return undefined;
    const { state } = judge(
      { resource, series: previous.series, record: open, reported: resource.status.rollout, now },
      owed,
      workload,
    );
    return isDone({ state }) ? undefined : { owed, state };
  };

  const consumers = readers.filter((workload) => optedIn(workload, resource)).sort(byName);
  const earlier = consumers.map(unfinished);
  const workloads = consumers.flatMap((workload, index) => entryFor(change, workload, earlier[index]) ?? []);
  // The Secret came back from a backup that is older than the workloads' records.
  const newSeries = readers.some(
    (workload) => revisionHeld(workload, targetName(resource), { resource: resource.name, series }) >= revision,
  );
  if (workloads.length === 0) return { newSeries };

  const takesOver = open !== undefined && earlier.some(Boolean);
  const stillQuiet = takesOver && consumers.every(({ record }) => (record?.at ?? 0) < open.since);
  const since = stillQuiet ? open.since : now;
  const rollout = {
    revision,
    from: takesOver ? open.from : previous?.change.revision,
    rollback: rollback || undefined,
    since,
    due: rollback ? now : Math.ceil(Math.min(now + debounceMs(resource), latestStart(resource, since))),
    workloads,
  };
  return { rollout, newSeries };
}

function entryFor(change: ContentChange, workload: Workload, earlier: Earlier | undefined): Owed | undefined {
  const { resource, revision, before, after, series } = change;
  const secret = targetName(resource);
  const keys = keysRead(workload, secret) ?? [];
  const seen = (content: Content): string => change.fingerprint(keys === "all" ? content : pickKeys(content, keys));
  const [was, will] = [before && seen(before), seen(after)];
  // This change means nothing to it, so whatever it was waiting for still stands.
  if (was === will) return earlier?.owed;

  const waiting = earlier?.state === "Pending";
  const has = waiting ? earlier.owed.has : was;
  if (has === will) {
    // The values are back to those that its pods have. If its restart for them never finished, that is still watched.
    const held = revisionHeld(workload, secret, { resource: resource.name, series });
    return earlier?.owed.interrupted && held > 0 ? { ...earlier.owed, revision: held } : undefined;
  }
  return {
    kind: workload.kind,
    name: workload.name,
    revision,
    has,
    template: workload.template,
    marked: workload.marked || undefined,
    // Trouble that our own unfinished restart has caused does not excuse it from guarding the others.
    unhealthy: earlier ? earlier.owed.unhealthy : !workload.health.healthy || undefined,
    interrupted: earlier && (!waiting || earlier.owed.interrupted),
  };
}
