import { parse } from "node:path";
import { commandFirst } from "./arguments.ts";
import { loadProgram, PLUGIN, PROGRAM } from "./commands.ts";

// A reader that stops early, such as `head`, is no error.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

/** `file` is the name that the program was called by. Node leaves a link's own name in `argv`. */
async function main(file: string, words: string[]): Promise<void> {
  const args = commandFirst(words);
  const program = await loadProgram(file === "kubectl-occson" ? PLUGIN : PROGRAM, args[0]);
  // A controller that is starting has no use for examples.
  if (args[0] !== "controller" || args.includes("--help") || args.includes("-h"))
    (await import("./help.ts")).addHelp(program);
  await program.parseAsync(args, { from: "user" });
}

try {
  await main(parse(process.argv[1] ?? "").name, process.argv.slice(2));
} catch (error) {
  process.stderr.write(`error: ${error instanceof Error ? error.message : String(error)}\n`);
  process.exitCode = 1;
}
