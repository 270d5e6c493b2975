/** Gives workloads their turns, in order and as many at a time as the resource allows. */
import { type Resource, targetName } from "../api/resource.ts";
import type { Turn } from "../api/types.ts";
import { ApiError } from "../kube/errors.ts";
import { type Evidence, evidenceOf, type Sighting } from "./evidence.ts";
import { awaits, type Feeder, openChanges, otherFeeders, owedBy } from "./feeders.ts";
import { transition } from "./machine.ts";
import { listPods } from "./pods.ts";
import { READINGS_LIFE_MS, type RestartContext, restart, setMark } from "./restart.ts";
import { latestStart } from "./rollout.ts";
import type { State } from "./state.ts";
import type { Standing, Survey } from "./survey.ts";
import { needsCandidate } from "./values.ts";
import { beginTurn } from "./waiting.ts";

const CONFLICT_TRIES = 4;
/** How long a rollback's restart waits for the other resources that are to undo their changes too. */
const JOINT_ROLLBACK_MS = 5000;

/** The standings whose action is due. One that cannot start keeps its place, so that the order holds. */
export function dueActions(resource: Resource, standings: readonly Standing[], mayStart: boolean): Standing[] {
  const { maxParallel = Number.POSITIVE_INFINITY } = resource.spec.rollout ?? {};
  const busy = standings.filter(({ state, aside }) => state === "Progressing" && !aside);
  // An earlier stage that is no longer healthy holds up all that wait, however many may roll at once.
  let free = mayStart && !busy.some(({ turn }) => turn?.provenAt) ? maxParallel - busy.length : 0;
  return standings.filter(({ state, action, aside }) => {
    if (action === "unmark") return true;
    if (state !== "Pending") return mayStart && action !== undefined;
    return !aside && free-- > 0 && action !== undefined;
  });
}

export async function takeTurn(
  context: RestartContext,
  resource: Resource,
  survey: Survey,
  due: Standing,
): Promise<Standing> {
  const { workloads, clock } = context;
  for (let tries = 1; ; tries++) {
    try {
      return await tryTurn(context, resource, survey, { due, lastTry: tries === CONFLICT_TRIES });
    } catch (error) {
      // A server that is away or busy would keep each of the other workloads waiting as long.
      if (!(error instanceof ApiError) || error.status === 0 || error.status === 429) throw error;
      const workload = workloads.get(resource.namespace, due.owed);
      if (error.status !== 409 || tries === CONFLICT_TRIES || !workload) return afterError(due, error, clock.wall());
      await workloads.refreshOne(workload);
    }
  }
}

async function tryTurn(
  context: RestartContext,
  resource: Resource,
  survey: Survey,
  { due, lastTry }: { due: Standing; lastTry: boolean },
): Promise<Standing> {
  const { workloads, clock } = context;
  const { owed, others } = due;
  // The workload comes first. Its version guards the patch, and changes if a pod is replaced after the pods were read.
  const workload = workloads.get(resource.namespace, owed);
  const rereads = workload !== undefined && due.pods !== undefined && due.action !== "mark" && due.action !== "unmark";
  const pods = rereads ? (await listPods(context.client, resource.namespace, [workload]))(owed) : due.pods;
  const step = ({ state, turn }: State, seen: Sighting): Standing => {
    const rollout = { ...survey.rollout, retried: false, now: clock.wall() };
    return { ...transition(rollout, owed, { ...owed, state, turn }, seen), owed, pods };
  };
  const seen = { workload, pods, others };
  const standing = step(due, seen);
  const evidence = evidenceOf(survey.rollout, owed, standing.turn, seen);
  if (!evidence || !standing.action) return { ...due, wakeAt: clock.wall(), outdated: rereads };

  // A container that restarts need not change that version. The last try may take any time, so a slow server gets it too.
  const client = rereads && !lastTry ? context.client.within(clock, READINGS_LIFE_MS, "a restart") : context.client;
  const own = { ...survey.own, secret: evidence.secret };
  const begun = await act({ ...context, client }, resource, { evidence, standing, own });
  if ("wakeAt" in begun) return { ...standing, ...begun };
  const started = { owed, pods, state: "Progressing", turn: begun, wakeAt: clock.wall() } as const;
  // Only the next survey, which reads afresh, may give a verdict.
  const next = step(started, { ...seen, workload: workloads.get(resource.namespace, owed) });
  return next.state === "Progressing" || begun.skipped ? next : started;
}

async function act(
  context: RestartContext,
  resource: Resource,
  { evidence, standing, own }: { evidence: Evidence; standing: Standing; own: Feeder },
): Promise<Turn | { wakeAt: number }> {
  const { rollout, owed, workload } = evidence;
  const { mark, revision } = rollout.record;
  const begin = (marker?: string): Turn => beginTurn(evidence, marker, context.clock.wall());
  const secret = `Secret ${targetName(resource)}`;
  switch (standing.action) {
    case "mark":
      await setMark(context, resource, workload, {
        mark,
        message: `Restarted to try revision ${revision} of ${secret}.`,
      });
      return begin(mark);
    case "unmark": {
      const message = `Went back to the content that ${secret} holds.`;
      await setMark(context, resource, workload, { mark: owed.mark || undefined, message });
      return begin();
    }
    case "restart": {
      const others = await otherFeeders(context.client, workload, own);
      const wakeAt = sharedStart(evidence, others);
      if (wakeAt > context.clock.wall()) return { wakeAt };
      const marker = await restart(context, resource, workload, [own, ...others]);
      const seen = { ...evidence, others: openChanges(workload, others) };
      const turn = beginTurn(seen, needsCandidate(rollout.record, owed) ? mark : marker, context.clock.wall());
      return { ...turn, repeated: standing.turn?.marker ? true : undefined };
    }
    default:
      return begin();
  }
}

/** One restart can serve another Secret too, if that is still in its quiet time, or is about to be rolled back as well. */
function sharedStart({ rollout, workload }: Evidence, others: readonly Feeder[]): number {
  if (rollout.record.rollback) {
    const { at = 0, changes = [] } = workload.record?.failed ?? {};
    const stillServed = (feeder: Feeder): boolean =>
      changes.some(
        ({ series, revision }) => series === feeder.record.series && revision === owedBy(feeder, workload)?.revision,
      );
    return others.some(stillServed) ? at + JOINT_ROLLBACK_MS : 0;
  }
  const dues = others.map((feeder) => (awaits(workload, feeder) ? (feeder.record.rollout?.due ?? 0) : 0));
  return Math.min(Math.max(0, ...dues), latestStart(rollout.resource, rollout.record.since));
}

/** A workload that has gone, or that keeps changing under us, is no verdict on the rollout. */
function afterError(standing: Standing, error: ApiError, now: number): Standing {
  if (error.status === 404 || error.status === 409) return { ...standing, wakeAt: now + 1000 };
  return {
    ...standing,
    refused: true,
    message: `Its restart was refused, and will be tried again: ${error.explain()}`,
  };
}
