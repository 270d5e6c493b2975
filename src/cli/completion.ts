import { Argument, Command } from "commander";
import { SCRIPTS } from "./completion/scripts.ts";

export function command(): Command {
  return new Command("completion")
    .description("print a shell's completion script")
    .addArgument(new Argument("<shell>", "the shell").choices(Object.keys(SCRIPTS)))
    .addHelpText(
      "after",
      '\nThe script completes occson-operator and kubectl-occson. For "kubectl occson",\nload kubectl\'s own script instead: see "kubectl completion --help".',
    )
    .action((shell: keyof typeof SCRIPTS) => void process.stdout.write(SCRIPTS[shell]));
}
