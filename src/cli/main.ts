import { parse } from "node:path";
import { commandFirst } from "./arguments.ts";
import { loadProgram, PLUGIN, PROGRAM, type ProgramName } from "./commands.ts";

// A reader that stops early, such as `head`, is no error.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

/** `file` is the name that the program was called by. Node leaves a link's own name in `argv`. */
async function main(file: string, words: string[]): Promise<void> {
  if (file === "kubectl_complete-occson") return complete(PLUGIN, words);
  const name = file === "kubectl-occson" ? PLUGIN : PROGRAM;
  if (words[0] === "__complete") return complete(name, words.slice(1));
  const args = commandFirst(words);
  if (args[0] === "controller") (await import("./tune-v8.ts")).keepYoungGenerationSmall();
  const program = await loadProgram(name, args[0]);
  // A controller that is starting has no use for examples.
  if (args[0] !== "controller" || args.includes("--help") || args.includes("-h"))
    (await import("./help.ts")).addHelp(program);
  await program.parseAsync(args, { from: "user" });
}

async function complete(name: ProgramName, words: string[]): Promise<void> {
  const { answer } = await import("./completion/answer.ts");
  // A cluster or a credential plugin that still hangs must not hold up the shell.
  process.stdout.write(await answer(name, words), () => process.exit());
}

try {
  await main(parse(process.argv[1] ?? "").name, process.argv.slice(2));
} catch (error) {
  process.stderr.write(`error: ${error instanceof Error ? error.message : String(error)}\n`);
  process.exitCode = 1;
}
