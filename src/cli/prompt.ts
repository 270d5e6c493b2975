import { openSync } from "node:fs";
import { createInterface } from "node:readline";
import { ReadStream } from "node:tty";

/** The terminal itself, because standard input may carry a document. */
export function openTerminal(): ReadStream | undefined {
  if (!process.stderr.isTTY) return undefined;
  try {
    return new ReadStream(openSync("/dev/tty", "r"));
  } catch {
    return undefined;
  }
}

/** Asks each question without echo. Gives nothing if there is no terminal, or its input ends. */
export async function askHidden(questions: readonly string[]): Promise<string[] | undefined> {
  const input = openTerminal();
  if (!input) return undefined;
  // With no output, readline edits the line but shows nothing of it.
  const reader = createInterface({ input, terminal: true, historySize: 0 });
  reader.on("SIGINT", () => {
    input.setRawMode(false);
    process.stderr.write("\n");
    process.kill(process.pid, "SIGINT");
  });
  const lines = reader[Symbol.asyncIterator]();
  const answers: string[] = [];
  try {
    for (const question of questions) {
      process.stderr.write(question);
      const line = await lines.next();
      process.stderr.write("\n");
      if (line.done) return undefined;
      answers.push(line.value);
    }
    return answers;
  } finally {
    reader.close();
    input.destroy();
  }
}
