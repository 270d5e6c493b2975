/**
 * Keeps every core from sleeping. A virtual machine's host can take several milliseconds to wake an idle core, and a
 * reaction passes through enough programs that those waits outweigh the work.
 */
import { availableParallelism } from "node:os";
import { runProgram, startProgram } from "../support/command.ts";

/** Linux runs such a process only while nothing else wants the core. */
const WHEN_IDLE = ["--idle", "0"];
/** It ends with us even if we are killed. */
const SPIN = "while kill -0 $PPID; do :; done";

/** Returns a function that lets them sleep again. */
export async function keepCoresAwake() {
  const { code, stderr } = await runProgram("chrt", [...WHEN_IDLE, "true"]);
  if (code !== 0) throw new Error(`--keep-awake needs Linux's chrt, which failed: ${stderr.trim() || code}`);
  const spin = () => startProgram("chrt", [...WHEN_IDLE, "sh", "-c", SPIN]);
  const loops = Array.from({ length: availableParallelism() }, spin);
  return () => Promise.all(loops.map((loop) => loop.stop()));
}
