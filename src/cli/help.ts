/** Adds to the commands what their help says under the name that the program was called by. */
import type { Command } from "commander";
import { PLUGIN } from "./commands.ts";
import { EXAMPLES, type Example, PLUGIN_EXAMPLES } from "./examples.ts";

export function addHelp(program: Command): void {
  const name = program.name();
  const visit = (command: Command, path: string[]): void => {
    const key = path.join(" ");
    const examples = (name === PLUGIN && PLUGIN_EXAMPLES[key]) || EXAMPLES[key] || firstBelow(key);
    const shown = examples.map(([purpose, line]) => `  # ${purpose}\n  ${line.replaceAll("$0", name)}`);
    command.addHelpText("after", `\nExamples:\n${shown.join("\n\n")}`);
    command.showHelpAfterError(`Run "${[name, ...path].join(" ")} --help" for its usage.`);
    for (const child of command.commands) visit(child, [...path, child.name()]);
  };
  visit(program, []);
}

/** A command that only groups others shows the first example among them. */
function firstBelow(key: string): Example[] {
  return Object.entries(EXAMPLES)
    .flatMap(([each, examples]) => (each.startsWith(`${key} `) ? examples : []))
    .slice(0, 1);
}
