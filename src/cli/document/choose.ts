import { createInterface } from "node:readline";
import { openTerminal } from "../prompt.ts";

/**
 * Asks in the terminal until an answer starts one of the choices. An empty answer takes the first, so that must be
 * harmless. Gives nothing if there is no terminal, or its input ends.
 */
export async function choose<const Choice extends string>(...choices: Choice[]): Promise<Choice | undefined> {
  const input = openTerminal();
  if (!input) return undefined;
  const question = `${choices.map((choice) => `[${choice[0]}]${choice.slice(1)}`).join(", ")}? `;
  const reader = createInterface({ input, terminal: false });
  try {
    process.stderr.write(question);
    for await (const line of reader) {
      const chosen = choices.find((choice) => choice.toLowerCase().startsWith(line.trim().toLowerCase()));
      if (chosen) return chosen;
      process.stderr.write(question);
    }
    return undefined;
  } finally {
    reader.close();
    input.destroy();
  }
}
