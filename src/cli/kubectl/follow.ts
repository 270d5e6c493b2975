import { setTimeout as sleep } from "node:timers/promises";
import { type Command, InvalidArgumentError } from "commander";
import { conditionOf } from "../../api/conditions.ts";
import { durationMs } from "../../api/duration.ts";
import { ANNOTATIONS } from "../../api/names.ts";
import { describeWarning } from "../../api/warnings.ts";
import type { Cluster, Resource } from "./cluster.ts";
import { commandFor, controllerChecks } from "./remedies.ts";

export interface WaitFlags {
  wait: boolean;
  timeout: string;
}

const POLL_MS = 200;
/** How long a command waits before it says what it is waiting for. A controller that runs answers well within this. */
export const PATIENCE_MS = 5000;

export function withWaitFlags(command: Command): Command {
  const duration = (text: string): string => {
    if (!(durationMs(text) > 0)) throw new InvalidArgumentError("Expected a duration such as 30s or 5m.");
    return text;
  };
  return command
    .option("--timeout <duration>", "how long to wait", duration, "15m")
    .option("--no-wait", "return once the request is made");
}

export function refuseSuspended(resource: Resource): void {
  if (resource.spec.suspend)
    throw new Error(`${resource.metadata.name} is suspended. To resume it, run: ${commandFor("resume", resource)}`);
}

/** Whether the request that was made at `asked` is answered. If someone has asked since, their answer serves too. */
export function requestHandled(asked: string | undefined): (resource: Resource) => boolean {
  return ({ metadata, status }) => {
    const latest = metadata.annotations?.[ANNOTATIONS.requestedAt] ?? asked;
    return !latest || status.lastHandledRequest === latest;
  };
}

/** Prints progress until the controller has `answered` and every restart has ended. Throws if any of it fails. */
export async function follow(
  cluster: Cluster,
  name: string,
  flags: WaitFlags,
  answered: (resource: Resource) => boolean,
): Promise<void> {
  if (!flags.wait) return;
  const deadline = performance.now() + durationMs(flags.timeout);
  let [heardAt, warned] = [performance.now(), false];
  const said = new Map<string, string>();
  const say = (subject: string, text = ""): void => {
    if (said.get(subject) !== text) console.log(text ? `${subject}: ${text}` : subject);
    said.set(subject, text);
  };
  for (;;) {
    const resource = await cluster.get(name);
    refuseSuspended(resource);
    const current = answered(resource) && resource.status.observedGeneration === resource.metadata.generation;
    if (current && report(resource, say)) return;
    if (performance.now() > deadline) {
      throw new Error(
        current
          ? `the rollout has not ended within ${flags.timeout}, and goes on`
          : `no answer within ${flags.timeout}: is the controller running?${warned ? "" : checks(resource)}`,
      );
    }
    if (current) heardAt = performance.now();
    else if (!warned && performance.now() - heardAt > PATIENCE_MS) {
      warned = true;
      const silence = `no answer from the controller after ${PATIENCE_MS / 1000}s`;
      console.error(`warning: ${silence}. Still waiting, for ${flags.timeout} in all.${checks(resource)}`);
    }
    await sleep(POLL_MS);
  }
}

const checks = (resource: Resource): string =>
  [
    ...controllerChecks(resource),
    "If it does, a slow fetch may be under way. The request stands even if you stop waiting.",
  ]
    .map((line) => `\n  ${line}`)
    .join("");

/** Returns whether all has ended well. */
function report({ status }: Resource, say: (subject: string, text?: string) => void): boolean {
  const [ready, rolledOut] = [conditionOf(status, "Ready"), conditionOf(status, "RolledOut")];
  if (ready?.status !== "True") throw new Error(`${ready?.reason}: ${ready?.message}`);
  say(`Secret ${status.secretName}`, `revision ${status.revision}, ${ready.reason}`);
  for (const warning of status.warnings ?? []) say(`Warning: ${describeWarning(warning)}`);
  if (status.candidate) say(`Candidate ${status.candidate.secretName}`, `revision ${status.candidate.revision}`);
  for (const { kind, name, state, message } of status.rollout?.workloads ?? []) {
    say(`${kind} ${name}`, message ? `${state}. ${message}` : state);
  }
  if (rolledOut?.reason === "Failed") throw new Error(rolledOut.message);
  if (rolledOut?.reason === "Unverified") console.error(`warning: Unverified: ${rolledOut.message}`);
  return rolledOut?.reason !== "Progressing";
}
