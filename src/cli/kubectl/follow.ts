import { setTimeout as sleep } from "node:timers/promises";
import { type Command, InvalidArgumentError } from "commander";
import { conditionOf } from "../../api/conditions.ts";
import { durationMs } from "../../api/duration.ts";
import { describeWarning } from "../../api/warnings.ts";
import type { Cluster, Resource } from "./cluster.ts";

export interface WaitFlags {
  wait: boolean;
  timeout: string;
}

const POLL_MS = 200;

export function withWaitFlags(command: Command): Command {
  const duration = (text: string): string => {
    if (!(durationMs(text) > 0)) throw new InvalidArgumentError("Expected a duration such as 30s or 5m.");
    return text;
  };
  return command
    .option("--timeout <duration>", "how long to wait", duration, "15m")
    .option("--no-wait", "return once the request is made");
}

export function refuseSuspended({ metadata, spec }: Resource): void {
  if (spec.suspend) throw new Error(`${metadata.name} is suspended: set spec.suspend to false first`);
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
          : `no answer within ${flags.timeout}: is the controller running?`,
      );
    }
    await sleep(POLL_MS);
  }
}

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
