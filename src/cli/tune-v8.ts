import { setFlagsFromString } from "node:v8";

/**
 * V8's defaults buy speed with memory, but the controller mostly waits for the API server. These are set here and not
 * on the command line so that they hold however it is started.
 */
const FLAGS = [
  // The old generation is collected once it has grown by 20%.
  "--heap-growing-percent=20",
  // Maglev alone gives most of the speed. TurboFan's and the inliner's work space is never returned to the system.
  "--no-opt",
  "--no-maglev-inlining",
  // Nor is that of compiling, all at once, what is hot only during the start.
  "--invocation-count-for-maglev=1000",
  // The baseline compiler is cheap, and spares the first webhooks the interpreter.
  "--always-sparkplug",
  // So small a young generation is not worth waking threads for.
  "--no-parallel-scavenge",
];

/** Call it before the controller's modules load. Loading them would grow the young generation by 6 MiB, for good. */
export function keepYoungGenerationSmall(): void {
  setFlagsFromString("--semi-space-growth-factor=1");
}

/** Call it once modules are loaded, so that what runs only while they load is not compiled. */
export function tuneV8(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
}
