import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { constants } from "node:os";
import { isatty } from "node:tty";
import { errorCode } from "../occson/error-code.ts";

const PASSED_ON = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGWINCH"] as const;
/** A terminal sends these to the child itself, and many programs take a second one as "stop at once". */
const FROM_TERMINAL: readonly string[] = ["SIGINT", "SIGQUIT", "SIGWINCH"];

/** As in the gem, a lone word such as `'echo $A | wc'` is a line for the shell. With arguments, nothing is. */
function isShellLine(file: string, args: readonly string[]): boolean {
  return args.length === 0 && /[\s*?{}[\]<>()~&|\\$;'`"#]/.test(file) && !existsSync(file);
}

/** Runs a command on our standard streams. Returns its exit code, or as a shell does, 128 and the signal that ended it. */
export async function runChild(file: string, args: string[], env: NodeJS.ProcessEnv): Promise<number> {
  let child: ChildProcess | undefined;
  // A container's first process gets its stop signal from outside, terminal or not.
  const inTerminal = isatty(0) && process.pid !== 1;
  const passOn = (signal: NodeJS.Signals): void => {
    if (!(inTerminal && FROM_TERMINAL.includes(signal))) child?.kill(signal);
  };
  for (const signal of PASSED_ON) process.on(signal, passOn);
  try {
    child = spawn(file, args, { env, stdio: "inherit", shell: isShellLine(file, args) });
    const [code, signal] = (await once(child, "exit")) as [number, null] | [null, NodeJS.Signals];
    return signal === null ? code : 128 + constants.signals[signal];
  } catch (error) {
    // Node's message may quote a variable's value.
    const causes: Record<string, string> = {
      ENOENT: "it was not found",
      EACCES: "it may not be executed",
      E2BIG: "the document is too large for an environment",
    };
    throw new Error(`Cannot run ${file}: ${causes[errorCode(error)] ?? errorCode(error)}.`);
  } finally {
    for (const signal of PASSED_ON) process.off(signal, passOn);
  }
}
